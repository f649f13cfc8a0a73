import { fileURLToPath } from 'node:url';
import { createServer } from '@countersign/server';
import { onTestFinished } from 'vitest';
import { type Deployment, deploy } from './deployment.js';

/** A copy of one release's samples under today's server, for the length of a test. */
export async function openSamples(folder: string): Promise<Deployment> {
  const sample = await deploy(fileURLToPath(new URL(`../${folder}`, import.meta.url)), createServer);
  onTestFinished(() => sample.remove());
  return sample;
}

export const jsonLines = (text: string) =>
  text
    .split('\n')
    .filter(Boolean)
    .map((line) => JSON.parse(line));

import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { contentMd5 } from '@countersign/client';
import { CSIGN, run } from '../support/command.js';
import { findInGroup, findProgram, installed } from '../support/installed.js';
import type { Scratch } from '../support/scratch.js';

type Variables = Record<string, string | undefined>;

export const AWS = existsSync('/usr/bin/aws') ? '/usr/bin/aws' : findProgram('aws');
export const PYTHON = '/usr/bin/python3';
export const hasAwsCli = () => installed('The AWS CLI', AWS, 'awscli');
export const hasBoto3 = () => {
  const found = spawnSync(PYTHON, ['-c', 'import importlib.util as u; assert u.find_spec("boto3")']).status === 0;
  return installed('boto3', found, 'python3-boto3');
};
export const DATA_PYTHON = findInGroup('data', 'python') ?? '';
export const hasDataTools = () => installed('Python with PyIceberg, Polars and DuckDB', DATA_PYTHON);
export const has = (program: string) => installed(program, findProgram(program), program);

/** What `run` gives for a tool that had nothing to complain of. */
export const FINE = { code: 0, stderr: '' };

/** What a tool sets to call the gateway. */
export const keysWith = (token: string) => ({
  AWS_ACCESS_KEY_ID: 'countersign',
  AWS_SECRET_ACCESS_KEY: 'countersign',
  AWS_SESSION_TOKEN: token,
});

/** A tool gets an empty home and `env`, and nothing else of this machine's settings. */
export function runTool(scratch: Scratch, program: string, args: string[], env: Variables = {}) {
  const cleared = Object.fromEntries(Object.keys(process.env).map((name) => [name, undefined]));
  const own = {
    PATH: process.env.PATH,
    HOME: scratch.folder('home'),
    LC_ALL: 'C.UTF-8',
    PYTHONDONTWRITEBYTECODE: '1',
    AWS_DEFAULT_REGION: 'us-east-1',
    AWS_EC2_METADATA_DISABLED: 'true',
  };
  return run(program, args, { cwd: scratch.dir, env: { ...cleared, ...own, ...env }, timeout: 200_000 });
}

export function writeFolder(dir: string, files: Iterable<readonly [string, string | Uint8Array]>): string {
  for (const [name, bytes] of files) {
    mkdirSync(dirname(join(dir, name)), { recursive: true });
    writeFileSync(join(dir, name), bytes);
  }
  return dir;
}

export async function digestsOf(dir: string) {
  const names = readdirSync(dir, { recursive: true, encoding: 'utf8' }).filter((name) =>
    statSync(join(dir, name)).isFile(),
  );
  return Promise.all(names.sort().map(async (name) => [name, await contentMd5(readFileSync(join(dir, name)))]));
}

/** Writes a new self-signed certificate for loopback, and returns its path and the flags that serve it. */
export async function makeCertificate(scratch: Scratch) {
  const [cert, key] = [join(scratch.dir, 'cert.pem'), join(scratch.dir, 'key.pem')];
  const request = 'req -x509 -nodes -newkey ec -pkeyopt ec_paramgen_curve:P-256 -subj /CN=localhost'.split(' ');
  const names = ['-addext', 'subjectAltName=DNS:localhost,IP:127.0.0.1'];
  // Polars refuses a CA's certificate from a server.
  const notCa = ['-addext', 'basicConstraints=critical,CA:FALSE'];
  await scratch.run('openssl', [...request, ...names, ...notCa, '-keyout', key, '-out', cert]);
  return { cert, flags: ['--tls-cert', cert, '--tls-key', key] };
}

/** Starts `csign gateway` or `csign proxy` on a free loopback port. */
export async function launch(scratch: Scratch, [command, ...flags]: string[], env: Variables) {
  const port = command === 'gateway' ? ['--listen', '127.0.0.1:0'] : [];
  const daemon = scratch.spawn(process.execPath, [CSIGN, command, ...port, ...flags], { env });
  const listening = () => /Listening on (https?:\/\/[\d.]+:\d+)[.,]/.exec(daemon.output)?.[1];
  await daemon.until(() => listening() !== undefined);
  return { daemon, url: listening() as string };
}

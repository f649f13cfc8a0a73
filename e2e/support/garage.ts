import { randomBytes } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findInGroup, installed } from './installed.js';
import { acceptsConnections, reservePort } from './ports.js';
import { type RunningStore, runningStore } from './running-store.js';
import { Scratch } from './scratch.js';

const GARAGE = findInGroup('stores', 'garage') ?? '';

export const hasGarage = installed('Garage', GARAGE);

const hex = (bytes: number) => randomBytes(bytes).toString('hex');

/** Starts an empty Garage of one node on loopback, with random keys. */
export async function startGarage(): Promise<RunningStore> {
  const scratch = new Scratch('garage');
  return scratch.setUp(async () => {
    const [port, rpcPort] = [await reservePort(), await reservePort()];
    const credentials = { accessKeyId: `GK${hex(12)}`, secretAccessKey: hex(32) };
    const file = join(scratch.dir, 'garage.toml');
    const config = `
      metadata_dir = "${scratch.folder('meta')}"
      data_dir = "${scratch.folder('data')}"
      replication_factor = 1
      rpc_bind_addr = "127.0.0.1:${rpcPort}"
      rpc_public_addr = "127.0.0.1:${rpcPort}"
      rpc_secret = "${hex(32)}"
      [s3_api]
      s3_region = "garage"
      api_bind_addr = "127.0.0.1:${port}"
    `;
    writeFileSync(file, config, { mode: 0o600 });
    const run = (...args: string[]) => scratch.run(GARAGE, ['-c', file, ...args], { env: { RUST_LOG: 'off' } });

    const daemon = scratch.spawn(GARAGE, ['-c', file, 'server']);
    await daemon.until(async () => (await acceptsConnections(port)) && acceptsConnections(rpcPort));
    const node = (await run('node', 'id', '--quiet')).slice(0, 16);
    await run('layout', 'assign', '--zone', 'here', '--capacity', '1G', node);
    await run('layout', 'apply', '--version', '1');
    await run('key', 'import', '--yes', credentials.accessKeyId, credentials.secretAccessKey);
    await run('key', 'allow', '--create-bucket', credentials.accessKeyId);
    return runningStore(scratch, { endpoint: `http://127.0.0.1:${port}`, region: 'garage', credentials });
  });
}

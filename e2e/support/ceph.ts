import { randomUUID } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { findProgram, installed } from './installed.js';
import { reservePort } from './ports.js';
import { type RunningStore, randomKeys, runningStore } from './running-store.js';
import { Scratch } from './scratch.js';
import type { StoreAccess } from './store-client.js';

const PROGRAMS = ['ceph', 'ceph-mon', 'ceph-osd', 'monmaptool', 'radosgw', 'radosgw-admin'];

export const hasCeph = installed(
  'Ceph',
  PROGRAMS.every((name) => findProgram(name)),
  'radosgw ceph-mon ceph-osd',
);

export interface CephOptions {
  /** What the store can hold. It lives in memory, and takes only what is written. The default is 4 GiB. */
  bytes?: number;
  /** Turns on the ops log. */
  opsLog?: boolean;
  /** More lines for ceph.conf, such as `{ debug_rgw: 20 }`. */
  settings?: Record<string, string | number | boolean>;
}

export interface Ceph extends Omit<RunningStore, 'target'> {
  /** The store as an entry of `targets`. Virtual hosts are `BUCKET.localhost`. */
  target: StoreAccess & { type: 's3'; addressing: 'path'; absentHeaders: 'omit' };
  /** The end of the gateway's log. */
  log(): string;
  /** With `opsLog`: all of it that is written so far. */
  opsLog(): string;
  /** Makes another user, who owns nothing. */
  createUser(name: string): Promise<StoreAccess>;
}

/** One monitor and one disk in memory, with no manager and no authentication between daemons. */
function clusterSettings(scratch: Scratch, monitor: string, port: number) {
  return {
    mon_host: monitor,
    public_addr: '127.0.0.1',
    cluster_addr: '127.0.0.1',
    ms_bind_ipv6: false,
    ms_bind_msgr1: false,
    ms_mon_client_mode: 'crc',
    auth_client_required: 'none',
    auth_cluster_required: 'none',
    auth_service_required: 'none',
    keyring: '/dev/null',

    run_dir: scratch.folder('run'),
    crash_dir: scratch.folder('crash'),
    mon_data: scratch.folder('mon'),
    osd_data: scratch.folder('osd'),
    rgw_data: scratch.folder('rgw'),
    admin_socket: '""',
    log_to_file: false,
    log_to_stderr: true,
    mon_cluster_log_to_file: false,

    mon_allow_pool_size_one: true,
    mon_data_avail_crit: 0,
    // Each new pool waits for a round of Paxos, which takes a second by default.
    paxos_min_wait: 0.005,
    paxos_propose_interval: 0.01,
    osd_objectstore: 'memstore',
    osd_crush_chooseleaf_type: 0,
    osd_pool_default_size: 1,
    osd_pool_default_min_size: 1,
    osd_pool_default_pg_num: 1,
    osd_pool_default_pgp_num: 1,
    osd_pool_default_pg_autoscale_mode: 'off',

    rgw_frontends: `beast endpoint=127.0.0.1:${port}`,
    rgw_dns_name: 'localhost',
    rgw_enable_apis: 's3',
    rgw_crypt_require_ssl: false,
    rgw_thread_pool_size: 32,
    rgw_dynamic_resharding: false,
    rgw_enable_lc_threads: false,
    rgw_run_sync_thread: false,
  };
}

async function answers(url: string): Promise<boolean> {
  try {
    const response = await fetch(url, { signal: AbortSignal.timeout(5000) });
    await response.arrayBuffer();
    return response.ok;
  } catch {
    return false;
  }
}

/** Starts an empty Ceph RADOS Gateway on loopback, with random keys. */
export async function startCeph({ bytes = 4 * 2 ** 30, opsLog, settings }: CephOptions = {}): Promise<Ceph> {
  const scratch = new Scratch('ceph', 'ceph');
  return scratch.setUp(async () => {
    const port = await reservePort();
    const monitor = `[v2:127.0.0.1:${await reservePort()}]`;
    const [fsid, diskId] = [randomUUID(), randomUUID()];
    const access = {
      endpoint: `http://127.0.0.1:${port}`,
      region: 'us-east-1',
      credentials: randomKeys(),
    };

    const file = join(scratch.dir, 'ceph.conf');
    const opsFile = join(scratch.dir, 'ops.log');
    const logging = opsLog && {
      rgw_enable_ops_log: true,
      rgw_ops_log_rados: false,
      rgw_ops_log_file_path: opsFile,
      rgw_log_http_headers: 'http_x_amz_copy_source',
    };
    const cluster = clusterSettings(scratch, monitor, port);
    const all = { fsid, ...cluster, memstore_device_bytes: bytes, ...logging, ...settings };
    writeFileSync(file, ['[global]', ...Object.entries(all).map((entry) => entry.join(' = ')), ''].join('\n'));
    const options = { env: { CEPH_ARGS: undefined, CEPH_CONF: undefined } };
    const run = (program: string, ...args: string[]) => scratch.run(program, ['-c', file, ...args], options);
    const start = (program: string, ...args: string[]) => scratch.spawn(program, ['-c', file, '-f', ...args], options);

    await run('monmaptool', '--create', '--fsid', fsid, '--addv', 'a', monitor, 'monmap');
    await run('ceph-mon', '-i', 'a', '--mkfs', '--monmap', 'monmap');
    start('ceph-mon', '-i', 'a');
    await run('ceph-osd', '-i', '0', '--mkfs', '--osd-uuid', diskId, '--no-mon-config');
    await run('ceph', 'osd', 'new', diskId, '0');
    start('ceph-osd', '-i', '0');
    async function createUser(name: string, user: StoreAccess): Promise<StoreAccess> {
      const keys = ['--access-key', user.credentials.accessKeyId, '--secret-key', user.credentials.secretAccessKey];
      await run('radosgw-admin', 'user', 'create', '--uid', name, '--display-name', name, ...keys);
      return user;
    }
    await createUser('tests', access);
    const gateway = start('radosgw', '-n', 'client.rgw');
    await gateway.until(() => answers(access.endpoint));

    return {
      ...runningStore(scratch, access),
      target: { type: 's3', addressing: 'path', absentHeaders: 'omit', ...structuredClone(access) },
      log: () => gateway.output,
      opsLog: () => readFileSync(opsFile, 'utf8'),
      createUser: (name) => createUser(name, { ...access, credentials: randomKeys() }),
    };
  });
}

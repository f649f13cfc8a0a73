import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { build } from 'esbuild';
import { Miniflare } from 'miniflare';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { type Ceph, hasCeph, startCeph } from '../support/ceph.js';
import { findInGroup, installed } from '../support/installed.js';
import { Scratch } from '../support/scratch.js';
import { startServer } from '../support/server.js';
import { install, mayInstall, must, packBoth, TIMEOUT } from './project.js';

const { platform, arch } = process;
const armName = arch === 'arm64' ? 'aarch64' : arch;

/** The makers' packages that hold each program itself, so that no install script has to run. */
const RUNTIMES = {
  bun: { spec: `@oven/bun-${platform}-${armName}@1.5.0`, path: 'bin/bun' },
  deno: { spec: `@deno/${platform}-${arch}${platform === 'linux' ? '-glibc' : ''}@2.9.6`, path: 'deno' },
};

const SEEN = {
  fetched: 'hello',
  small: true,
  parts: true,
  listed: ['fetch', 'parts', 'small'],
  slot: true,
  slotParts: true,
  errors: ['denied', 404],
};
const SERVED = { ...SEEN, served: [true, true, true, true] };

const policy = {
  version: 1,
  rules: [
    {
      id: 'own',
      effect: 'allow',
      actions: ['s3:GetObject', 's3:PutObject', 's3:ListBucket', 's3:AbortMultipartUpload'],
      resources: ['uploads/al/*'],
      when: 'jwt.sub == "al"',
    },
  ],
};
const slots = { file: { bucket: 'uploads', key: 'al/${uuid}' } };

describe.runIf(mayInstall && hasCeph)('installed from the tarballs', { timeout: TIMEOUT }, () => {
  let scratch: Scratch;
  let ceph: Ceph;
  let server: Awaited<ReturnType<typeof startServer>>;
  let project: string;

  beforeAll(async () => {
    scratch = new Scratch('runtimes');
    const programs = Object.entries(RUNTIMES).map(([name, { spec }]) => `${name}@npm:${spec}`);
    project = await install(scratch, 'project', [...(await packBoth(scratch)), ...programs]);
    cpSync(new URL('programs', import.meta.url), project, { recursive: true });
    ceph = await startCeph();
    await ceph.createBucket('uploads');
    server = await startServer({ targets: { media: ceph.target }, policy, slots });
  }, TIMEOUT);
  afterAll(() => Promise.all([server?.stop(), ceph?.stop(), scratch?.remove()]), TIMEOUT);

  const pathOf = (name: string) => join(project, 'node_modules', name, RUNTIMES[name].path);

  function settings() {
    const { issuer, audience } = server.identity;
    const config = {
      version: 1,
      listen: { port: 0 },
      issuers: [{ issuer, audience, publicKeyFile: join(server.dir, 'issuer.pem') }],
      targets: { media: ceph.target },
      audit: { dir: scratch.folder(crypto.randomUUID()) },
      policy,
      slots,
    };
    const folder = `al/${crypto.randomUUID()}/`;
    return JSON.stringify({ url: server.url, token: server.token(), endpoint: ceph.endpoint, folder, config });
  }

  async function report(program: string, args: string[], cwd = project) {
    const output = await must(cwd, program, args, { SETTINGS: settings(), DENO_DIR: scratch.folder('deno') });
    return JSON.parse(output.split('\n')[0]);
  }

  it('the client works on Bun', async () => {
    expect(await report(pathOf('bun'), ['--no-install', 'client.mjs'])).toEqual(SEEN);
  });

  it('the client works on Deno', async () => {
    const flags = ['--cached-only', '--allow-net=127.0.0.1', '--allow-env', '--allow-read'];
    expect(await report(pathOf('deno'), ['run', ...flags, 'client.mjs'])).toEqual(SEEN);
  });

  it('the client works on workerd, with no Node compatibility', async () => {
    const { outputFiles } = await build({
      entryPoints: [join(project, 'worker.mjs')],
      bundle: true,
      format: 'esm',
      // As Wrangler resolves.
      conditions: ['workerd', 'worker', 'browser'],
      write: false,
    });
    const worker = new Miniflare({
      host: '127.0.0.1',
      cf: false,
      telemetry: { enabled: false },
      compatibilityDate: '2026-07-01',
      modules: [{ type: 'ESModule', path: 'worker.mjs', contents: outputFiles[0].text }],
    });
    onTestFinished(() => worker.dispose());
    const text = await (await worker.dispatchFetch('http://localhost/', { method: 'POST', body: settings() })).text();
    expect(text).toBe(JSON.stringify(SEEN));
  });

  it.each(['node22', 'node24'])('both packages and their commands work on %s', async (name) => {
    const node = findInGroup(name, 'node');
    installed(name, node);
    expect(await must(project, node, ['--version'])).toContain(`v${name.slice(4)}.`);
    expect(await report(node, ['both.mjs'])).toEqual(SERVED);
    const [countersign, csign] = ['server/bin/countersign.js', 'client/bin/csign.js'].map(
      (path) => `node_modules/@countersign/${path}`,
    );
    expect(await must(project, node, [countersign, 'init', name])).toContain('countersign.yaml');
    const env = { COUNTERSIGN_URL: server.url, COUNTERSIGN_TOKEN: server.token() };
    await must(project, node, [csign, 'cp', 'package.json', `s3://uploads/al/${name}`], env);
    expect(await must(project, node, [csign, 'ls', 's3://uploads/al/'], env)).toContain(name);
  });

  it.each([
    ['cjs', 'app.cjs', ''],
    ['esm', 'app.mjs', "import { createRequire } from 'node:module'; const require = createRequire(import.meta.url);"],
  ] as const)('one esbuild file runs as %s, far from any package', async (format, file, js) => {
    const alone = scratch.folder(format);
    const { warnings } = await build({
      entryPoints: [join(project, 'both.mjs')],
      outfile: join(alone, file),
      bundle: true,
      platform: 'node',
      format,
      banner: { js },
    });
    expect(warnings).toEqual([]);
    expect(await report(process.execPath, [file], alone)).toEqual(SERVED);
  });
});

import { join } from 'node:path';
import { afterAll, beforeAll, describe, expect, it } from 'vitest';
import { parse } from 'yaml';
import { AWKWARD_NAMES, startStack } from '../client/stack.js';
import { readPage } from '../docs/page.js';
import { hasCeph } from '../support/ceph.js';
import { type CommandResult, CSIGN } from '../support/command.js';
import { Scratch } from '../support/scratch.js';
import { DATA_PYTHON, has, hasDataTools, keysWith, launch, makeCertificate, runTool } from './tools.js';

const page = readPage('docs/reference/proxy.md');
const SAMPLES = {
  polars: page.block('python', 'import polars').code,
  pyarrow: page.block('python', 'endpoint_override=').code,
  duckdb: page.block('python', '"autoinstall_known_extensions": False').code,
};
/** Every awkward name, as the segments of two keys. */
const NAMES = [AWKWARD_NAMES.slice(0, 7).join('/'), AWKWARD_NAMES.slice(7).join('/')];
const REASON = /users\/bo\/.* is not allowed\. \(decision /;

describe.skipIf(!hasCeph || !hasDataTools())('Polars, pyarrow, s3fs and DuckDB', { timeout: 240_000 }, () => {
  let stack: Awaited<ReturnType<typeof startStack>>;
  let scratch: Scratch;

  beforeAll(async () => {
    stack = await startStack(parse(page.block('yaml', 'own-folder').code));
    await stack.ceph.createBucket('uploads');
    scratch = new Scratch('data-tools');
  });
  afterAll(async () => {
    await scratch?.remove();
    await stack?.stop();
  });

  const script = (folder: string) => [
    join(import.meta.dirname, 'data-tools.py'),
    `uploads/users/al/${folder}`,
    JSON.stringify(SAMPLES),
    ...NAMES,
  ];

  function check({ code, stdout, stderr }: CommandResult, folder: string) {
    expect(code, stderr).toBe(0);
    const each = {
      printed: '13\n',
      wrong: [],
      listed: NAMES.length,
      large: true,
      write: expect.stringMatching(REASON),
      read: expect.stringMatching(/Forbidden|ACCESS_DENIED/),
      list: expect.stringMatching(REASON),
    };
    expect(JSON.parse(stdout)).toEqual({ polars: each, pyarrow: each, s3fs: { ...each, printed: '' }, duckdb: each });

    const parts = stack.server.records().filter(({ request }) => request?.operation === 'UploadPart');
    const partsOf = (tool: string) =>
      parts.filter(({ accesses }) => accesses[0].resource.endsWith(`/${folder}/${tool}/large.parquet`)).length;
    expect([partsOf('polars'), partsOf('pyarrow')]).toEqual([1, 2]);
  }

  it('work under csign run, which prints why a read was denied', async () => {
    const result = await runTool(scratch, process.execPath, [CSIGN, 'run', '--', DATA_PYTHON, ...script('run')], {
      COUNTERSIGN_URL: stack.server.url,
      COUNTERSIGN_TOKEN: stack.token,
    });
    check(result, 'run');
    expect(result.stderr).toMatch(/HEAD \/uploads\/users\/bo\/x.parquet: AccessDenied: s3:GetObject/);
  });

  it.skipIf(!has('openssl'))('work through the gateway, over TLS', async () => {
    const { cert, flags } = await makeCertificate(scratch);
    const gateway = await launch(scratch, ['gateway', ...flags], { COUNTERSIGN_URL: stack.server.url });
    const env = { AWS_ENDPOINT_URL: gateway.url, AWS_REGION: 'us-east-1', AWS_CA_BUNDLE: cert, SSL_CERT_FILE: cert };
    check(await runTool(scratch, DATA_PYTHON, script('gateway'), { ...keysWith(stack.token), ...env }), 'gateway');
  });
});

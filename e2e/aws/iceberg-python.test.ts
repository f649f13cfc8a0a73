import { join } from 'node:path';
import { ListObjectsV2Command } from '@aws-sdk/client-s3';
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest';
import { parse } from 'yaml';
import { AWKWARD_NAMES, startStack } from '../client/stack.js';
import { readPage } from '../docs/page.js';
import { DATA_PYTHON, FINE, hasDataTools, launch, runTool, writeFolder } from '../gateway/tools.js';
import { hasCeph } from '../support/ceph.js';
import { Scratch } from '../support/scratch.js';

const guide = readPage('docs/guides/iceberg.md');
const [rule] = parse(guide.block('yaml', 'sales-table').code);
const capped = { ...rule, id: 'capped', resources: ['lake/warehouse/sales/capped/*'], limits: { maxBytes: '1MiB' } };

describe.skipIf(!hasCeph || !hasDataTools())('PyIceberg, as its guide says', { timeout: 240_000 }, () => {
  let stack: Awaited<ReturnType<typeof startStack>>;

  beforeAll(async () => {
    stack = await startStack({ rules: [rule, capped] });
    await stack.ceph.createBucket('lake');
  });
  afterAll(() => stack?.stop());

  function newScratch() {
    const scratch = new Scratch('pyiceberg');
    onTestFinished(() => scratch.remove());
    return scratch;
  }

  /** Checks what both ways have in common, and returns the refusals. */
  async function useTable(scratch: Scratch, recipe: string, mebibytes: number) {
    const { server } = stack;
    const before = server.records().length;
    const args = [join(import.meta.dirname, 'iceberg-table.py'), recipe, String(mebibytes), ...AWKWARD_NAMES];
    const result = await runTool(scratch, DATA_PYTHON, args, {
      PYTHONPATH: scratch.dir,
      TOKEN: server.token({ groups: ['sales'] }),
      EXPIRED: server.token({ groups: ['sales'], iat: 1000, exp: 2000 }),
    });
    expect(result).toMatchObject(FINE);
    const { large, names, ...refusals } = JSON.parse(result.stdout);
    expect([large, names]).toEqual([true, AWKWARD_NAMES.slice(1).sort()]);

    const allowed = server.records().filter(({ decision }, index) => index >= before && decision === 'allow');
    const count = (name: string) => allowed.filter(({ request }) => request.operation === name).length;
    expect(count('UploadPart')).toBeGreaterThan(count('CreateMultipartUpload'));
    const { Contents } = await stack.ceph.client.send(
      new ListObjectsV2Command({ Bucket: 'lake', Prefix: 'warehouse/sales/orders/' }),
    );
    // pyarrow leaves a marker for each folder that it empties.
    expect(Contents?.filter(({ Key }) => !Key.endsWith('/')) ?? []).toEqual([]);
    return refusals;
  }

  it('uses a table with remote signing', async () => {
    const scratch = newScratch();
    writeFolder(scratch.dir, [['countersign_io.py', guide.block('python', 'class ').code]]);
    const recipe = guide
      .block('python', 's3.signer')
      .code.replace('https://s3.example.com', stack.ceph.endpoint)
      .replace('https://sign.example.com', stack.server.url);
    expect(recipe).not.toContain('https:');
    // The parts of s3fs have 50 MiB.
    expect(await useTable(scratch, recipe, 60)).toEqual({
      outside: expect.stringMatching(/sales\/other\/.* is not allowed\. \(decision /),
      capped: expect.stringContaining('no content-length'),
      expired: expect.stringContaining('The token has expired'),
      plainDelete: expect.stringContaining('DeleteObjects is signed only with its body'),
    });
    // The count of the expired token is written a moment later, at any place in the log.
    const last = stack.server.records().findLast(({ kind }) => kind !== 'refused');
    expect(last).toMatchObject({ via: 'iceberg', request: { operation: 'DeleteObject' } });
  });

  it('uses a table through the gateway', async () => {
    const scratch = newScratch();
    const gateway = await launch(scratch, ['gateway'], { COUNTERSIGN_URL: stack.server.url });
    const recipe = guide.block('python', 's3.session-token').code.replace('http://127.0.0.1:9100', gateway.url);
    expect(recipe).toContain(`"s3.endpoint": "${gateway.url}"`);
    expect(await useTable(scratch, recipe, 12)).toEqual({
      outside: expect.stringContaining('ACCESS_DENIED'),
      capped: null,
      expired: expect.stringContaining('400'),
    });
    expect(gateway.daemon.output).toContain('ExpiredToken');
  });
});

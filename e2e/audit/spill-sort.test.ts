import { mkdtempSync, readdirSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { expect, it, onTestFinished } from 'vitest';
import { run } from '../support/command.js';

const MODULE = new URL('../../server/dist/reconcile/spill-sort.js', import.meta.url);

it.each([
  ['a full folder', 'ulimit -f 64', '', 1, /is full \(EFBIG\)\. Set TMPDIR/],
  ['a missing folder', 'TMPDIR=$TMPDIR/none', '', 1, /none does not exist \(ENOENT\)\. Set TMPDIR/],
  ['an interrupt', ':', 'process.kill(process.pid, "SIGINT")', null, /^$/],
])('sorting on disk leaves no file after %s', async (_, setUp, end, code, message) => {
  const dir = mkdtempSync(join(tmpdir(), 'countersign-spill-'));
  onTestFinished(() => rmSync(dir, { recursive: true }));
  const program = `import { SpillSort } from ${JSON.stringify(MODULE)};
    const sort = new SpillSort(10_000);
    for (let n = 0; n < 1000; n++) sort.add('a', n, 'x'.repeat(1000));
    ${end}`;
  const args = ['-c', `${setUp}; exec "$0" --input-type=module -e "$1"`, process.execPath, program];
  expect(await run('sh', args, { env: { TMPDIR: dir } })).toMatchObject({
    code,
    stderr: expect.stringMatching(message),
  });
  expect(readdirSync(dir)).toEqual([]);
});

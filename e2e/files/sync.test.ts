import { randomBytes } from 'node:crypto';
import {
  appendFileSync,
  chmodSync,
  mkdirSync,
  readdirSync,
  statSync,
  symlinkSync,
  utimesSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it } from 'vitest';
import { hasCeph } from '../support/ceph.js';
import { CSIGN, run as runProgram } from '../support/command.js';
import { findProgram } from '../support/installed.js';
import { type Answer, isGet, isPut, refusal } from './relay.js';
import { shellIn, tree } from './shell.js';
import { digest, MiB, World } from './world.js';

const [bigOne, bigTwo] = [randomBytes(9 * MiB), randomBytes(9 * MiB)];

/** Writes other bytes of the same length, and puts the modification time back. */
function editUnseen(path: string, content: string) {
  const { atime, mtime } = statSync(path);
  writeFileSync(path, content);
  utimesSync(path, atime, mtime);
}

/** Makes every ETag look as it does under SSE-KMS. */
function hideDigests(_: unknown, answer: Answer) {
  const reverse = (etag: string) => etag.replace(/[\da-f]{32}/, (hex) => [...hex].reverse().join(''));
  if (answer.headers.etag)
    Object.assign(answer.headers, { etag: reverse(answer.headers.etag), 'x-amz-server-side-encryption': 'aws:kms' });
  else answer.body = Buffer.from(String(answer.body).replace(/<ETag>.*?<\/ETag>/g, reverse));
}

describe.skipIf(!hasCeph)('csign sync', { timeout: 180_000 }, () => {
  const world = new World();
  const { s3, envFor, run, ok, steps } = shellIn(world);
  const forget = () => Object.assign(world, { cache: world.folder() });

  it('goes back to an older release of the same sizes, in every direction, with no cache', async () => {
    const v1 = world.folder({ 'index.html': 'app.1.js', 'app.1.js': '1', big: bigOne });
    const v2 = world.folder({ 'index.html': 'app.2.js', 'app.2.js': '2', big: bigTwo });
    await ok('sync', v1, s3('v1'));
    await Promise.all([ok('sync', v2, s3('up')), ok('sync', v2, s3('across'))]);
    editUnseen(join(v2, 'index.html'), 'app.3.js');
    forget();
    await Promise.all([
      ok('sync', '--delete', v1, s3('up')),
      ok('sync', '--delete', s3('v1'), s3('across')),
      ok('sync', '--delete', s3('v1'), v2),
    ]);
    expect([await world.objects('up/'), await world.objects('across/'), tree(v2)]).toEqual(Array(3).fill(tree(v1)));
  });

  it('only lists when nothing has changed, whatever the times and the size of the parts', async () => {
    const root = world.folder({ future: 'f', touched: 't', big: bigOne, other: bigTwo });
    utimesSync(join(root, 'future'), 4e9, 4e9);
    await world.files({ partSize: 5 * MiB }).upload('d/other', bigTwo);
    expect(await steps('sync', root, s3('d'))).toHaveLength(3);
    utimesSync(join(root, 'touched'), 3e9, 3e9);
    world.relay.reset();
    expect(await ok('sync', root, s3('d'))).toBe('');
    forget();
    expect(await Promise.all([ok('sync', root, s3('d')), ok('sync', s3('d'), root)])).toEqual(['', '']);
    expect(world.relay.seen.map(({ query }) => query.get('list-type'))).toEqual(['2', '2', '2']);

    editUnseen(join(root, 'future'), 'g');
    expect(await steps('sync', root, s3('d'))).toEqual([`upload ${s3('d/future')}`]);
  });

  it('does not go by time for an object in the parts that another tool makes', async () => {
    const [older, newer] = [randomBytes(11 * MiB), randomBytes(11 * MiB)];
    const root = world.folder({ big: older });
    await world.files({ partSize: 5 * MiB }).upload('d/big', newer);
    await ok('sync', root, s3('d'));
    expect(await world.digestOf('d/big')).toBe(digest(older));
  });

  it('does not take the copy of a replaced object for a copy of the one that it listed', async () => {
    await world.put({ 'from/k': 'one' });
    const edits = [{ 'from/k': 'two' }];
    world.relay.fault = async ({ method }) => void (method === 'HEAD' && (await world.put(edits.pop() ?? {})));
    await ok('sync', s3('from'), s3('to'));
    expect(await world.objects('to/')).toEqual({ k: 'two' });
    await world.put({ 'from/k': 'one' });
    await ok('sync', s3('from'), s3('to'));
    expect(await world.objects('to/')).toEqual({ k: 'one' });
  });

  it.skipIf(process.platform !== 'linux')('names a folder with an unfit name that may hold chosen files', async () => {
    const root = world.folder({ 'a.log': 'a' });
    const latin1 = (name: string) => Buffer.concat([Buffer.from(`${root}/`), Buffer.from(name, 'latin1')]);
    mkdirSync(latin1('caf\u00e9'));
    writeFileSync(latin1('caf\u00e9/b.log'), 'b');
    writeFileSync(latin1('th\u00e9.txt'), 'c');
    const { code, stderr } = await run(['sync', root, s3('d'), '--exclude', '*', '--include', '*.log']);
    expect([code, stderr.match(/not UTF-8/g)?.length]).toEqual([1, 1]);
    await ok('sync', root, s3('d'), '--exclude', 'caf?', '--exclude', '*.txt');
  });

  it('works with a cache that is broken or cannot be written', async () => {
    const root = world.folder({ a: 'a' });
    await ok('sync', root, s3('d'));
    const folder = join(world.cache, 'countersign/sync');
    writeFileSync(join(folder, readdirSync(folder)[0]), '{"version":1,"states":7}');
    expect(await ok('sync', root, s3('d'))).toBe('');
    world.cache = join(root, 'a');
    expect(await ok('sync', root, s3('d'))).toBe('');
  });

  it('relies on its cache where ETags are no digests, and says so when it has only times', async () => {
    world.relay.beforeReply = hideDigests;
    const [v1, v2, back] = [world.folder({ f: '1' }), world.folder({ f: '2' }), world.folder()];
    await ok('sync', v2, s3('d'));
    await ok('sync', s3('d'), back);
    expect(await Promise.all([ok('sync', v2, s3('d')), ok('sync', s3('d'), back)])).toEqual(['', '']);
    await ok('sync', v1, s3('d'));
    expect(await world.objects('d/')).toEqual({ f: '1' });

    forget();
    expect(await run(['sync', v2, s3('d')])).toEqual({
      code: 0,
      stdout: '',
      stderr: expect.stringMatching(/1 file was skipped.*--exact/),
    });
    await ok('sync', '--exact', v2, s3('d'));
    expect(await world.objects('d/')).toEqual({ f: '2' });
  });

  it('sends again a file that is saved while it is in flight, and fails for one that never rests', async () => {
    const root = world.folder({ f: 'old' });
    const edits = ['new'];
    world.relay.fault = (seen) => void (isPut(seen) && edits.length > 0 && editUnseen(join(root, 'f'), edits.pop()));
    await ok('sync', root, s3('d'));
    expect(await world.objects('d/')).toEqual({ f: 'new' });

    world.relay.fault = (seen) => void (isPut(seen) && appendFileSync(join(root, 'f'), '.'));
    expect(await run(['sync', root, s3('e')])).toMatchObject({ code: 1, stderr: expect.stringContaining('at rest') });
  });

  it('follows a link before the ".." after it, as the system does', async () => {
    const root = world.folder({ 'releases/7/': '', 'releases/data/old': 'o', 'data/old': 'precious' });
    symlinkSync('releases/7', join(root, 'current'));
    const path = `${root}/current/../data`;
    await world.put({ 'd/new': 'n' });
    await ok('sync', '--delete', s3('d'), path);
    await ok('cp', s3('d/new'), `${path}/one`);
    await ok('cp', s3('d/new'), `${path}/two/`);
    const expected = { new: 'n', one: 'n', 'two/new': 'n' };
    expect([tree(`${root}/data`), tree(`${root}/releases/data`)]).toEqual([
      { old: 'precious' },
      { ...expected, two: 'folder' },
    ]);
    await world.files().uploadDirectory('up', path);
    expect(await world.objects('up/')).toEqual(expected);
  });

  it('refuses to delete behind a ".." that follows a missing folder', async () => {
    await world.put({ 'd/k': 'k' });
    const root = world.folder({ 'data/extra': 'e' });
    const { code, stderr } = await run(['sync', '--delete', s3('d'), `${root}/missing/../data`]);
    expect([code, stderr]).toEqual([2, expect.stringContaining('does not exist')]);
    expect(tree(root)).toEqual({ data: 'folder', 'data/extra': 'e' });
    await ok('sync', '--delete', s3('d'), `${root}/data/../new`);
    expect(tree(join(root, 'new'))).toEqual({ k: 'k' });
  });

  it('deletes from a disk last, except what is in the way', async () => {
    await world.put({ 'd/renamed': 'x', 'd/was-file/x': 'x', 'd/blocked': 'x' });
    const root = world.folder({ original: 'x', 'was-file': 'old', 'blocked/a': 'a', 'blocked/b.keep': 'b' });
    world.relay.fault = (seen) =>
      isGet(seen) && seen.path.endsWith('renamed') ? refusal(403, 'AccessDenied') : undefined;
    const { code, stderr } = await run(['sync', '--delete', s3('d'), root, '--exclude', '*.keep']);
    expect([code, stderr]).toEqual([1, expect.stringContaining('Nothing was deleted but what was in the way')]);
    expect(tree(root)).toMatchObject({ original: 'x', 'was-file/x': 'x', 'blocked/a': 'a' });
  });

  it('takes an empty object that has the name of a folder for its marker', async () => {
    await world.put({ 'd/img': '', 'd/img/a': 'a', 'd/img/sub': '', 'd/img/sub/': '', 'd/empty': '' });
    const [synced, copied] = [world.folder(), world.folder()];
    await Promise.all([ok('sync', s3('d'), synced), ok('cp', '-r', s3('d'), copied)]);
    expect([tree(synced), tree(copied)]).toEqual(
      Array(2).fill({ img: 'folder', 'img/a': 'a', 'img/sub': 'folder', empty: '' }),
    );
    expect(await ok('sync', '--delete', s3('d'), synced)).toBe('');
  });

  it('keeps a folder that has become empty, by a marker', async () => {
    await world.put({ 'd/emptied/deep/a': 'a', 'd/kept/a': 'a', 'd/kept/b.keep': 'b', 'copy/emptied/a': 'a' });
    const root = world.folder();
    for (const name of ['emptied', 'kept']) mkdirSync(join(root, name));
    expect(await ok('sync', root, s3('d'))).toBe('');
    await ok('sync', '--delete', root, s3('d'), '--exclude', '*.keep');
    expect(await world.objects('d/')).toEqual({ 'emptied/': '', 'kept/b.keep': 'b' });
    expect(await ok('sync', '--delete', root, s3('d'), '--exclude', '*.keep')).toBe('');
    await ok('sync', '--delete', s3('d'), s3('copy'));
    expect(await world.objects('copy/')).toEqual(await world.objects('d/'));
  });

  it('uploads no part file of a killed download, and clears it with --delete', async () => {
    const root = world.folder({ '.csign-0123456789abcdef.part': 'half', 'film.part': 'mine' });
    await ok('sync', root, s3('d'));
    expect(await world.objects('d/')).toEqual({ 'film.part': 'mine' });
    await ok('sync', '--delete', s3('d'), root);
    expect(readdirSync(root)).toEqual(['film.part']);
  });

  // Root reads any folder, unless it gives that power up.
  const isRoot = process.getuid?.() === 0;
  const plainUser = isRoot ? ['setpriv', '--bounding-set=-dac_override,-dac_read_search'] : [];

  it.skipIf(isRoot && !findProgram('setpriv'))(
    'fails for a folder that cannot be read, unless all of it is excluded',
    async () => {
      const root = world.folder({ 'a.log': 'a', 'private/b.log': 'b' });
      chmodSync(join(root, 'private'), 0);
      const [program, ...args] = [...plainUser, process.execPath, CSIGN, 'sync', root, s3('d')];
      const filters = [
        ['--exclude', 'private/*'],
        ['--exclude', 'private/'],
        [],
        ['--exclude', '*', '--include', '*.log'],
      ];
      const results = await Promise.all(
        filters.map((more) => runProgram(program, [...args, ...more], { env: envFor() })),
      );
      chmodSync(join(root, 'private'), 0o700);
      expect(results.map(({ code, stderr }) => [code, /EACCES/.test(stderr)])).toEqual([
        [0, false],
        [0, false],
        [1, true],
        [1, true],
      ]);
      expect(await world.objects('d/')).toEqual({ 'a.log': 'a' });
    },
  );

  it('does not save a large file that was damaged on its way down', async () => {
    await world.files({ partSize: 8 * MiB }).upload('d/big', bigOne);
    let damaged = false;
    world.relay.beforeReply = (seen, { body }) => {
      if (isGet(seen) && !damaged) body[0] ^= 1;
      damaged ||= isGet(seen);
    };
    const root = world.folder();
    await ok('sync', s3('d'), root);
    expect(tree(root)).toEqual({ big: digest(bigOne) });
  });
});

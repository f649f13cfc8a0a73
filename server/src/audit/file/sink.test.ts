import fs, {
  appendFileSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  truncateSync,
  writeFileSync,
} from 'node:fs';
import { join } from 'node:path';
import { describe, expect, it, onTestFinished, vi } from 'vitest';
import { entry, testLog } from '../../../test/audit-log.js';

/** Stands between the store and the disk's flush. */
function watchFlushes() {
  const spy = vi.spyOn(fs, 'fdatasync');
  onTestFinished(() => spy.mockRestore());
  return spy;
}

describe('appending', () => {
  it('shares one flush among concurrent records, and resolves only after it', async () => {
    const log = testLog();
    const writer = await log.open();
    let finish: () => void;
    const flushes = watchFlushes().mockImplementationOnce((_fd, done) => {
      finish = () => done(null);
    });
    const resolved = vi.fn();
    const appends = Array.from({ length: 100 }, () => writer.append(entry()).then(resolved));
    await expect.poll(() => flushes.mock.calls.length, { timeout: 30_000 }).toBe(1);
    expect(await log.scan()).toHaveLength(100);
    expect(resolved).not.toHaveBeenCalled();
    finish();
    await Promise.all(appends);
    expect(flushes).toHaveBeenCalledTimes(1);
  });

  it('rejects the records of a failed flush, leaves none of them, and recovers with the disk', async () => {
    const log = testLog();
    const writer = await log.open();
    await writer.append(entry({ decisionId: 'before' }));
    const flushes = watchFlushes().mockImplementation((_fd, done) => done(new Error('EIO')));
    for (const _attempt of [1, 2]) await expect(writer.append(entry())).rejects.toThrow('EIO');
    await expect(writer.ready()).rejects.toThrow('EIO');
    flushes.mockRestore();
    await writer.ready();
    await writer.append(entry({ decisionId: 'after' }));
    expect((await log.scan()).map(({ decisionId }) => decisionId)).toEqual(['before', 'after']);
    expect(await log.verify()).toMatchObject({ intact: true, records: 2 });
    expect(log.logged).toEqual([expect.stringContaining('cannot be written'), expect.stringContaining('again')]);
  });

  it('refuses records while the folder is gone', async () => {
    const log = testLog();
    const writer = await log.open();
    await writer.append(entry());
    renameSync(log.dir, `${log.dir}.away`);
    await expect(writer.append(entry())).rejects.toThrow();
    await expect(writer.ready()).rejects.toThrow();
    renameSync(`${log.dir}.away`, log.dir);
    await writer.append(entry());
    expect(await log.verify()).toMatchObject({ intact: true, records: 2 });
    await expect(log.open()).rejects.toThrow('in use');
  });

  it.each([rmSync, truncateSync])('never writes where nobody can read, after %o on its segment', async (damage) => {
    const log = testLog();
    const writer = await log.open();
    await writer.append(entry());
    damage(log.segments()[0]);
    await writer.append(entry({ decisionId: 'after' }));
    expect(await log.scan()).toMatchObject([{ seq: 2, decisionId: 'after' }]);
    expect((await log.verify()).problem).toMatch(/^Record 1 .* removed/);
  });

  it('refuses an entry that it cannot store, without harm to the others', async () => {
    const log = testLog();
    const writer = await log.open();
    const entries = [entry(), entry({ claims: { n: 1n } }), entry({ time: 'soon' }), entry()];
    const results = await Promise.allSettled(entries.map((item) => writer.append(item)));
    expect(results.map(({ status }) => status)).toEqual(['fulfilled', 'rejected', 'rejected', 'fulfilled']);
    expect(await log.verify()).toMatchObject({ intact: true, records: 2 });
  });

  it('flushes what is waiting when it closes, and takes no more', async () => {
    const log = testLog({ signed: true });
    const writer = await log.open();
    await Promise.all([writer.append(entry()), writer.close()]);
    await expect(writer.append(entry())).rejects.toThrow('closed');
    expect(await log.verify()).toMatchObject({ records: 1, checkpoints: 1 });
  });
});

describe('starting again', () => {
  it.each([0, 3])('sets a torn line aside after %i records, and goes on', async (count) => {
    const log = testLog();
    await log.write(count);
    const torn = Buffer.from(`{"version":1,"seq":4,"reason":"${'é'.repeat(200_000)}`).subarray(0, -1);
    appendFileSync(log.segments()[0], torn);
    expect(await log.verify()).toMatchObject({ intact: true, records: count });
    await log.write(2);
    expect(await log.verify()).toMatchObject({ intact: true, records: count + 2 });
    const aside = readdirSync(log.dir).filter((name) => name.endsWith('.torn'));
    expect(aside.map((name) => readFileSync(join(log.dir, name)).equals(torn))).toEqual([true]);
  });

  it('keeps a whole record that lacks only its newline', async () => {
    const log = testLog();
    await log.write(2);
    const [path] = log.segments();
    writeFileSync(path, readFileSync(path, 'utf8').trimEnd());
    await log.write(1);
    expect(await log.verify()).toMatchObject({ intact: true, records: 3 });
  });

  it('leaves a damaged last record in place as evidence', async () => {
    const log = testLog();
    await log.write(3);
    log.edit((lines) => lines.with(2, 'gone'));
    await log.write(1);
    expect((await log.scan()).map(({ seq }) => seq)).toEqual([1, 2, 4]);
    expect((await log.verify()).problem).toMatch(/^Record 3 .* edited/);
  });

  it('does not write after records of a later format', async () => {
    const log = testLog();
    await log.write(1);
    log.edit(([line]) => [line.replace('"version":1', '"version":2')]);
    await expect(log.open()).rejects.toThrow('Upgrade Countersign');
  });

  it('names the cause when the folder is a file', async () => {
    const log = testLog();
    writeFileSync(log.dir, '');
    await expect(log.open()).rejects.toThrow('cannot be written: it is a file');
  });
});

describe('the lock', () => {
  it.each([
    [undefined, undefined],
    [undefined, 2],
    [2, undefined],
    [2, 2],
  ])('held as writer %s refuses writer %s until it is let go', async (first, second) => {
    const log = testLog({ dir: `${'deep/'.repeat(40)}audit` });
    const holder = await log.open(first);
    await expect(log.open(second)).rejects.toThrow('in use by another server');
    await holder.append(entry());
    await holder.close();
    await log.write(1, second);
    expect(await log.verify()).toMatchObject({ intact: true, records: 2 });
    expect(readdirSync(log.dir).filter((name) => name.includes('.lock'))).toEqual([]);
  });

  it('lets the workers of one server share the folder', async () => {
    const log = testLog();
    const workers = await Promise.all([1, 2, 3].map((number) => log.open(number)));
    await Promise.all(workers.map((worker) => worker.append(entry())));
    expect(await log.verify()).toMatchObject({ intact: true, records: 3, chains: 3 });
  });

  it('goes to exactly one of several that start together', async () => {
    const log = testLog();
    const results = await Promise.allSettled(Array.from({ length: 6 }, () => log.open()));
    expect(results.filter(({ status }) => status === 'fulfilled')).toHaveLength(1);
  });
});

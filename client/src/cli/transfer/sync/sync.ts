import { stat } from 'node:fs/promises';
import { sep } from 'node:path';
import { eachFile } from '../../../files/each-file.js';
import { stampOf } from '../../../files/node/stamp.js';
import { CliError } from '../../exit-codes.js';
import { nameOf } from '../../place.js';
import type { Session } from '../../session.js';
import { sendAtRest } from '../at-rest.js';
import { type Carry, carrier, jobsFor } from '../carry.js';
import { deleteFiles, deleteKeys } from '../delete.js';
import type { Filter } from '../filter.js';
import { chosen, type Folder, type Item, nameIn, readFolder, readSource } from '../folders.js';
import { type JobOptions, runJobs } from '../jobs.js';
import type { TransferFlags } from '../options.js';
import { type CompareFlags, Comparer, stateOf } from './comparer.js';
import { findSpellings, inTheWay, respell } from './local-names.js';
import { Memory } from './memory.js';
import { type Pairing, pairUp, presentFolders } from './pair-up.js';

export interface SyncFlags extends TransferFlags, CompareFlags {
  delete?: boolean;
}

const COMPARED_AT_ONCE = 32;

async function findChanged(
  { signal, report }: Session,
  items: Item[],
  pairing: Pairing,
  comparer: Comparer,
): Promise<Item[]> {
  const same = new Set<Item>();
  await eachFile(items, {
    concurrency: COMPARED_AT_ONCE,
    signal,
    async run(item) {
      const there = pairing.counterparts.get(item);
      if (there && (await comparer.isSame(item, there))) same.add(item);
    },
    // What cannot be compared is copied, and that reports the fault if it lasts.
    onFailure() {},
  });
  if (comparer.guessed > 0) {
    const count = comparer.guessed === 1 ? '1 file was' : `${comparer.guessed} files were`;
    report.warn(`${count} skipped by size and time alone, for lack of a digest to compare. Add --exact to copy them.`);
  }
  return items.filter((item) => !same.has(item));
}

/** Carries an item, and notes the states in which both sides then hold the same bytes. */
async function bringInStep(carry: Carry, memory: Memory, item: Item, options: JobOptions): Promise<void> {
  const { name, source } = item;
  if (typeof source === 'string') {
    const [written, stamp] = await sendAtRest(source, options.signal, () => carry(item, options));
    if (written?.etag) memory.remember(name, stamp.id, stateOf(written));
    return;
  }
  const arrival = await carry(item, options);
  if (!arrival?.etag || name.endsWith('/')) return;
  // The source may have been replaced since it was listed.
  if (arrival.path === undefined) return memory.remember(name, stateOf(arrival.source ?? item), stateOf(arrival));
  const saved = await stat(arrival.path, { bigint: true }).catch(() => undefined);
  const stamp = saved && stampOf(saved);
  // A write since the download would have replaced the object's time.
  const isUntouched = stamp?.isRough || Math.abs(Number(saved?.mtimeMs) - Number(item.time)) <= 1;
  if (stamp && isUntouched) memory.remember(name, stateOf(arrival), stamp.id);
}

export async function sync(
  session: Session,
  [from, to]: [Folder, Folder],
  flags: SyncFlags,
  filter: Filter,
): Promise<void> {
  const { report } = session;
  const { dryRun } = flags;
  // Such a path looks empty now, and may lead to a full folder once the missing one is made.
  if (flags.delete && to.kind === 'local' && to.root.split(sep).includes('..')) {
    throw new CliError('usage', `${to.path} has ".." after a folder that does not exist. Write the path without it.`);
  }
  const source = await readSource(session, from, to, flags, filter);
  const there =
    (await readFolder(session, to, { followSymlinks: false, partFiles: true, skips: filter.excludesAll })) ?? [];
  if (to.kind === 'local') await findSpellings(to.root, source, there, filter);
  const pairing = pairUp(source, there);
  const doomed = flags.delete ? chosen(pairing.extra, filter) : [];
  // A bucket has a folder only while a key lies in it. So one that is about to lose all its keys needs its marker.
  const going = new Set(to.kind === 'remote' ? doomed : []);
  const staying = there.filter((item) => !going.has(item));
  const present = presentFolders(source, staying);
  const memory = await Memory.load(to.kind === 'local' ? to.root : nameOf(to));
  const changed = await findChanged(
    session,
    chosen(source, filter).filter((item) => !present.has(item)),
    pairing,
    new Comparer(session, [from, to], flags, memory),
  );

  const early = to.kind === 'local' ? inTheWay(changed, doomed, there) : new Set<Item>();
  if (to.kind === 'local') await deleteFiles(session, to, [...early], pairing.wantedFolders, dryRun);
  const carry = carrier(session, from, to, source, filter);
  try {
    await runJobs(
      session,
      jobsFor(from, to, changed, (item, options) => bringInStep(carry, memory, item, options)),
      flags,
    );
  } finally {
    if (!dryRun) await memory.save(new Set([...source, ...there].map(({ name }) => name)));
  }
  if (!flags.delete) return;

  const late = doomed.filter((item) => !early.has(item));
  if (report.exitCode !== 0) {
    // What failed to arrive may be the only other copy of what would go.
    const kept = early.size > 0 ? 'Nothing was deleted but what was in the way' : 'Nothing was deleted';
    if (late.length > 0) report.warn(`${kept}, because not all files could be copied.`);
    return;
  }
  if (to.kind === 'remote')
    return deleteKeys(
      session,
      to.bucket,
      late.map(({ name }) => to.key + name),
      dryRun,
    );
  for (const { name, isFolder } of chosen(there, filter)) {
    if (isFolder) report.warn(`${nameIn(to, name)} cannot be read, so nothing in it was deleted.`);
  }
  await deleteFiles(session, to, late, pairing.wantedFolders, dryRun);
  if (!dryRun) await respell(to.root, source, there, filter);
}

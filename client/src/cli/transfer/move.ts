import { stat, unlink } from 'node:fs/promises';
import { sourceReadHeaders } from '../../files/copy.js';
import { unquoted } from '../../files/etag.js';
import { CliError } from '../exit-codes.js';
import { nameOf, type Place, type RemotePlace } from '../place.js';
import type { Session } from '../session.js';
import { sendAtRest } from './at-rest.js';
import { carrier, jobsFor } from './carry.js';
import { removeEmptied } from './delete.js';
import type { Filter } from './filter.js';
import { chosen, type Folder, type Item, readSource } from './folders.js';
import { type Job, type JobOptions, runJobs } from './jobs.js';
import type { TransferFlags } from './options.js';
import { removeMarker, removeSource } from './remove-source.js';
import { singleFileJob } from './single-file.js';

/** To delete through a link would delete outside the folder. */
const LINK_ERROR = 'It is a symbolic link, which is not moved. Add --no-follow-symlinks to leave links out.';

const asMove = (job: Job): Job => ({ ...job, action: 'move' });

async function moveFile(path: string, options: JobOptions, send: Job['run']): Promise<void> {
  await sendAtRest(path, options.signal, () => send(options));
  await unlink(path);
}

/** `listed` is the ETag from before the transfer, if one is known. */
async function moveObject(
  session: Session,
  [from, to]: [RemotePlace, Place],
  listed: string | undefined,
  options: JobOptions,
  send: Job['run'],
): Promise<void> {
  const { signal, headers: given = {} } = options;
  const headers = to.kind === 'remote' ? sourceReadHeaders(given) : given;
  const before = unquoted(listed || (await session.files(from.bucket).stat(from.key, { headers, signal })).etag);
  // A file of another spelling may be all that is left of a key that was moved before.
  await send({ ...options, flush: true, exactName: true });
  await removeSource(session, { place: from, headers, isSame: ({ etag }) => unquoted(etag) === before }, signal);
}

async function refuseUnlessFile(place: Place): Promise<void> {
  const found = place.kind === 'local' ? await stat(place.path).catch(() => undefined) : undefined;
  if (place.kind !== 'stream' && (!found || found.isFile() || found.isDirectory())) return;
  throw new CliError('usage', `${nameOf(place)} is a stream or a device, which cannot be part of a move. Use cp.`);
}

export async function moveOne(session: Session, from: Place, to: Place, flags: TransferFlags): Promise<void> {
  await refuseUnlessFile(from);
  await refuseUnlessFile(to);
  const job = await singleFileJob(session, from, to, undefined);
  if (job.source === job.destination) throw new CliError('usage', `${job.source} cannot be moved onto itself.`);
  const run: Job['run'] = (options) =>
    from.kind === 'remote'
      ? moveObject(session, [from, to], undefined, options, job.run)
      : moveFile(nameOf(from), options, job.run);
  await runJobs(session, [asMove({ ...job, run })], flags);
}

/** A folder that has lost all else would still be listed, through its own marker. */
async function removeLoneMarker(session: Session, folder: RemotePlace): Promise<void> {
  const { files, signal } = session;
  const { bucket, key } = folder;
  const left: boolean[] = [];
  for await (const entry of files(bucket).list(key, { raw: true, limit: 2, signal }))
    left.push(entry.key === key && !entry.size);
  if (left.length === 1 && left[0]) await removeMarker(session, folder, signal);
}

export async function moveFolder(
  session: Session,
  [from, to]: [Folder, Folder],
  flags: TransferFlags,
  filter: Filter,
): Promise<void> {
  const rules = { ...flags, followSymlinks: false, linkError: flags.followSymlinks ? LINK_ERROR : undefined };
  const items = await readSource(session, from, to, rules, filter);
  const carry = carrier(session, from, to, items, filter);
  const moved: Item[] = [];
  async function move(item: Item, options: JobOptions): Promise<void> {
    const send: Job['run'] = (given) => carry(item, given);
    if (from.kind === 'local') {
      await (typeof item.source === 'string' ? moveFile(item.source, options, send) : send(options));
    } else if (item.markers) {
      await send(options);
      for (const name of item.markers) await removeMarker(session, { ...from, key: from.key + name }, options.signal);
    } else {
      await moveObject(session, [{ ...from, key: from.key + item.name }, to], item.etag, options, send);
    }
    moved.push(item);
  }
  await runJobs(session, jobsFor(from, to, chosen(items, filter), move).map(asMove), flags);
  if (moved.length === 0) return;
  await (from.kind === 'local' ? removeEmptied(from.root, moved) : removeLoneMarker(session, from));
}

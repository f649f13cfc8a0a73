import { SignerError } from '@countersign/shared';
import { unquoted } from '../../files/etag.js';
import type { FileInfo } from '../../files/stat.js';
import { StoreError } from '../../files/store/store-error.js';
import { CliError } from '../exit-codes.js';
import { nameOf, type RemotePlace } from '../place.js';
import type { Session } from '../session.js';

/** An object that has been copied. */
export interface Source {
  readonly place: RemotePlace;
  /** Whether what is there now is what was copied. */
  isSame(found: FileInfo): boolean;
  /** What a read of it needs, such as the key of SSE-C. */
  readonly headers?: Record<string, string>;
}

/** The status with which the signing server or the store refused. */
const statusOf = (error: unknown): number | undefined =>
  error instanceof SignerError || error instanceof StoreError ? error.status : undefined;

/** How a rule that reads headers, or a store without conditional deletes, turns a condition away. */
const REFUSALS = new Set<unknown>([400, 403, 501]);

/** Cloud Storage applies `If-Match` to reads only. */
function conditionOn({ etag, headers }: FileInfo): Record<string, string> {
  const generation = headers['x-goog-generation'];
  if (generation) return { 'x-goog-if-generation-match': generation };
  return etag ? { 'if-match': `"${unquoted(etag)}"` } : {};
}

const replaced = (place: RemotePlace): CliError =>
  new CliError('failed', `${nameOf(place)} was replaced while it was moved, so it was not deleted. Move it again.`);

/**
 * Deletes the source of a move, unless it was replaced. A store that ignores the delete's condition does not say so,
 * so the object is also looked at just before.
 */
export async function removeSource(
  session: Session,
  { place, isSame, headers }: Source,
  signal: AbortSignal | undefined,
): Promise<void> {
  const files = session.files(place.bucket);
  async function check(): Promise<FileInfo> {
    const found = await files.stat(place.key, { headers, signal });
    if (!isSame(found)) throw replaced(place);
    return found;
  }

  const condition = conditionOn(await check());
  try {
    await files.remove(place.key, { headers: condition, signal });
  } catch (error) {
    if (statusOf(error) === 412) {
      // An attempt whose reply was lost may have removed it, and some stores answer 412 for a missing object.
      if ((await check().then(() => undefined, statusOf)) !== 404) throw replaced(place);
    } else if (REFUSALS.has(statusOf(error))) {
      await check();
      await files.remove(place.key, { signal });
    } else throw error;
  }
}

/** Deletes a folder's marker, unless it has got content since it was listed. */
export async function removeMarker(
  session: Session,
  place: RemotePlace,
  signal: AbortSignal | undefined,
): Promise<void> {
  const files = session.files(place.bucket);
  // To move a marker needs no right to read it, and a store may list one that it does not show to a HEAD.
  const isShown = await files.stat(place.key, { signal }).then(
    () => true,
    (error: unknown) => {
      if (statusOf(error) === 404 || REFUSALS.has(statusOf(error))) return false;
      throw error;
    },
  );
  if (isShown) await removeSource(session, { place, isSame: ({ size }) => !size }, signal);
  else await files.remove(place.key, { signal });
}

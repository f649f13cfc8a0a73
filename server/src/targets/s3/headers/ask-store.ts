import { randomUUID } from 'node:crypto';
import { addressIn } from '../addressing/location.js';
import type { Connection } from '../connection.js';
import { type OwnAnswer, readFromStore } from '../own-call.js';
import { ownStamp } from '../stamp.js';
import type { Absent } from './absent-headers.js';
import type { Verdict } from './discovery.js';
import { COPY_SOURCE } from './header-table.js';

/** Milliseconds, for all questions together. */
const TIMEOUT = 10_000;
const STYLES = ['omit', 'empty'] as const;

const nameOf = ({ status, code }: OwnAnswer): string => (code ? `${status} ${code}` : `HTTP ${status}`);
const isRefusal = ({ status }: OwnAnswer): boolean => status === 400 || status === 401 || status === 403;

/** Whether an S3 store has carried out the read. Any web server can answer 200 or 404. */
function isServed({ code, text }: OwnAnswer): boolean {
  return code === 'NoSuchKey' || text.includes('<ListAllMyBucketsResult');
}

/**
 * Finds the style of absent headers that a store verifies, with reads alone. One request is signed plainly and in each
 * style. The store verifies a style if it answers as it does for the plain one, so the key needs no permission at all.
 * Throws unless the answers show that the store looked at the signature.
 *
 * @param bucket Without it, the request is ListBuckets.
 */
export async function askStore(connection: Connection, bucket = ''): Promise<Verdict> {
  const run = randomUUID();
  const location = addressIn(connection.store, bucket, bucket && `countersign-probe-${run}`);
  const signal = AbortSignal.timeout(TIMEOUT);
  async function ask(style?: Absent['style'], added?: Record<string, string>): Promise<OwnAnswer> {
    const absentHeaders =
      style && (style === 'query' ? { style, values: { [COPY_SOURCE]: '' } } : { style, names: [COPY_SOURCE] });
    const read = { query: {}, stamp: ownStamp('probe', run), absentHeaders, added };
    const answer = await readFromStore(connection, location, read, signal);
    // A store may answer 501 to a query key that it does not know.
    if (style === 'query' && answer.status === 501) return answer;
    if (answer.status >= 500 || answer.status === 429) throw new Error(`The store answered ${nameOf(answer)}.`);
    return answer;
  }

  const [plain, ...styled] = await Promise.all([ask(), ...STYLES.map((style) => ask(style))]);
  const isAsPlain = (answer: OwnAnswer): boolean => nameOf(answer) === nameOf(plain);
  if (styled.every(isAsPlain)) {
    // No signature is right in both styles.
    if (isServed(plain)) return { style: 'off', risk: 'This store does not check signatures' };
    throw new Error(`The store answered ${nameOf(plain)}, however the request was signed.`);
  }
  const odd = styled.find((answer) => !isAsPlain(answer) && !isRefusal(answer));
  if (odd) throw new Error(`The store answered one request with ${nameOf(plain)}, and then with ${nameOf(odd)}.`);
  const style = STYLES[styled.findIndex(isAsPlain)];
  if (style) return { style };

  // Before settling on no protection, make sure that the two refusals were no accident.
  const again = await Promise.all(STYLES.map((each) => ask(each)));
  if (!again.every((answer) => isRefusal(answer) && !isAsPlain(answer))) {
    throw new Error('The store gave different answers to the same request.');
  }
  const added = { [COPY_SOURCE]: `${bucket || 'countersign'}/countersign-probe-${run}` };
  const isTurnedAway = (answer: OwnAnswer): boolean => isRefusal(answer) && !isAsPlain(answer);
  if (isTurnedAway(await ask(undefined, added))) return { style: 'off' };
  // This style comes last, since it adds to the query of a request what a store might take for the headers themselves.
  if (isAsPlain(await ask('query')) && isTurnedAway(await ask('query', added))) return { style: 'query' };
  return { style: 'off', risk: 'This store verifies no style, and took a read with an unsigned x-amz-* header' };
}

import { encodeKey } from '@countersign/shared';
import { describeCause } from '../core/log.js';
import { Refusal } from '../core/refusal.js';
import { describeStore } from '../targets/s3/index.js';
import { CONTENT } from './access.js';
import { type Finding, findingsOf } from './finding.js';
import type { Probe, Style } from './probe.js';

/** `broken`: an honest upload is refused. `open`: a header added after signing is not. */
type Outcome = 'safe' | 'open' | 'broken';

const STYLES = ['off', 'omit', 'empty', 'query'] as const;

async function tryStyle(probe: Probe, style: Style, source: string): Promise<Outcome> {
  let outcome: Outcome = 'safe';
  for (const kind of ['sign', 'presign'] as const) {
    const put = { kind, style, method: 'PUT' };
    if (!(await probe.send({ ...put, key: probe.key(`${style}-${kind}`), body: CONTENT })).ok) return 'broken';
    const added = { 'x-amz-copy-source': `/${probe.bucket}/${encodeKey(source)}` };
    const { status } = await probe.send({ ...put, key: probe.key(`${style}-${kind}-copy`), added });
    // A fault of the store, or a copy that it does not implement, is no sign that it checks the header.
    if (status !== 400 && status !== 401 && status !== 403) outcome = 'open';
  }
  return outcome;
}

/** Asks the store as /readyz does. */
async function whyUnanswered(probe: Probe, style: Style): Promise<string | undefined> {
  try {
    await probe.target({ style }).storeReady?.();
    return undefined;
  } catch (error) {
    return `With "auto" the server would never be ready (${describeCause(Refusal.from(error).cause)}).`;
  }
}

/**
 * Finds the setting under which the store takes an honest upload, and refuses the same upload with a copy source
 * added after signing.
 *
 * @param source A scratch object that the key is known to read, so that a refusal is not for want of permission.
 */
export async function checkAbsentHeaders(probe: Probe, source: string): Promise<Finding> {
  const { ok, warn, fail } = findingsOf('absentHeaders');
  const configured = probe.config.absentHeaders ?? 'off';
  const unanswered = await whyUnanswered(probe, configured);
  const outcome = unanswered === undefined ? await tryStyle(probe, configured, source) : 'broken';
  if (outcome === 'safe') {
    probe.way = { ...probe.way, style: configured };
    const fact = `With "${configured}" the store refuses a header that is added after signing.`;
    return probe.config.absentHeaders === undefined && describeStore(probe.config).kind !== 'aws'
      ? warn(`${fact} Write "absentHeaders: off" to end the warning at start.`)
      : ok(fact);
  }

  const fault =
    outcome === 'open'
      ? `With "${configured}" the store does not refuse an added x-amz-copy-source, so a client that may upload can copy any object.`
      : (unanswered ?? `With "${configured}" the store refuses honest uploads.`);
  for (const style of STYLES) {
    if (style !== configured && (await tryStyle(probe, style, source)) === 'safe') {
      return fail(`${fault} Write "absentHeaders: ${style}".`);
    }
  }
  return fail(`${fault} No setting makes it safe: give the target a key that reads only what every uploader may read.`);
}

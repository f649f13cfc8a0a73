import type { Environment } from '../core/environment.js';
import { Refusal } from '../core/refusal.js';
import type { Target } from '../core/target.js';
import { describeFailure } from '../credentials/failure.js';
import type { S3Config } from '../targets/s3/index.js';
import type { TargetConfig } from '../targets/targets.js';
import { checkAbsentHeaders } from './absent-headers.js';
import { CONTENT, checkRead, judgeClock, judgeRegion, judgeWrite } from './access.js';
import { BUCKET_CHECKS, listing } from './bucket-checks.js';
import { cleanUp } from './cleanup.js';
import { checkCors } from './cors.js';
import { type Finding, findingsOf } from './finding.js';
import { MULTIPART_CHECKS } from './multipart-checks.js';
import { OBJECT_CHECKS } from './object-checks.js';
import { type Answer, NoAnswer, Probe } from './probe.js';
import { runCheck } from './request-check.js';
import { checkInternalEndpoint, checkStamp } from './settings.js';
import { checkSignature } from './signature.js';

export interface Examination {
  readonly environment: Environment;
  /** Without it, the first of the target's `buckets`. */
  readonly bucket?: string | undefined;
  /** Scratch objects go in a new folder under it. */
  readonly prefix: string;
  /** Where browsers will call from. */
  readonly origins: readonly string[];
  /** Ends the checks early. The clean-up still runs. */
  readonly signal?: AbortSignal | undefined;
}

async function checkCredentials(target: Target): Promise<Finding> {
  const { ok, fail } = findingsOf('credentials');
  try {
    await target.ready?.();
    return ok('Loaded.');
  } catch (error) {
    return fail(describeFailure(error instanceof Refusal ? error.cause : error).message);
  }
}

/** A read goes first, so that a store that cannot be reached leaves no write in doubt. */
async function* reachStore(probe: Probe): AsyncGenerator<Finding, Answer> {
  try {
    return await probe.send({ method: 'HEAD' });
  } catch (error) {
    if (!(error instanceof NoAnswer) || probe.config.internalEndpoint === undefined) throw error;
    probe.way = { ...probe.way, internal: true };
    yield findingsOf('store').warn(
      `${error.message} The checks use internalEndpoint. Make sure that clients can reach the endpoint.`,
    );
    return await probe.send({ method: 'HEAD' });
  }
}

async function writeFirst(probe: Probe, key: string): Promise<Answer> {
  const request = { method: 'PUT', key, body: CONTENT };
  const write = await probe.send(request);
  if (write.ok || !probe.way.stamp) return write;
  const unstamped = await probe.send({ ...request, stamp: false });
  // A fault of the store's own may have passed meanwhile, and says nothing of the stamp.
  if (unstamped.ok && (write.status < 500 || write.status === 501)) probe.way = { ...probe.way, stamp: false };
  return unstamped;
}

async function* checkRequests(probe: Probe, source: string): AsyncGenerator<Finding> {
  const listed = await runCheck(listing, probe, source);
  yield listed;
  for (const check of [...OBJECT_CHECKS, ...MULTIPART_CHECKS, ...BUCKET_CHECKS]) {
    // With a wrong address, a write to the bucket itself would leave an object where the clean-up does not look.
    yield listed.status === 'fail'
      ? findingsOf(check.name).skip('Fix the listing first.')
      : await runCheck(check, probe, source);
  }
}

async function* checkBucket(probe: Probe, origins: readonly string[]): AsyncGenerator<Finding> {
  const key = probe.key('object');
  const head = yield* reachStore(probe);
  const write = await writeFirst(probe, key);
  yield judgeClock(write);
  yield judgeRegion(probe.config.region, head, write);
  yield judgeWrite(write, `s3://${probe.bucket}/${key}`);

  const read = write.ok ? await checkRead(probe, key) : undefined;
  if (read) yield read;
  if (read?.status !== 'ok') {
    for (const check of ['absentHeaders', 'list', 'cors'] as const) {
      yield findingsOf(check).skip('It needs a scratch object that can be written and read.');
    }
    return;
  }
  yield await checkStamp(probe, key);
  if (probe.config.internalEndpoint !== undefined) yield await checkInternalEndpoint(probe, key);
  yield await checkAbsentHeaders(probe, key);
  yield await checkSignature(probe);
  yield* checkRequests(probe, key);
  if (origins.length === 0) yield findingsOf('cors').skip('No browser origin is named in cors.origins or by --origin.');
  for (const origin of origins) yield await checkCors(probe, key, origin);
}

async function* checkStore(config: S3Config, examination: Examination): AsyncGenerator<Finding> {
  const { environment, bucket = config.buckets?.[0], prefix, origins, signal } = examination;
  const { fail } = findingsOf('store');
  if (bucket === undefined) {
    yield fail('It was not checked. Name a bucket for the scratch objects with --bucket.');
    return;
  }
  const probe = new Probe(config, bucket, prefix, environment, signal);
  let cleaned: Finding[];
  try {
    yield* checkBucket(probe, origins);
  } catch (error) {
    if (error instanceof NoAnswer) yield fail(`${error.message} Check the endpoint, the network and the certificate.`);
    else if (error instanceof Refusal) yield fail(error.message);
    else if (signal?.aborted) yield fail('The checks were interrupted.');
    else throw error;
  } finally {
    cleaned = await cleanUp(probe);
    await probe.close();
  }
  yield* cleaned;
}

/** Checks one target. Only a store is sent requests: for other services no request is known to be harmless. */
export async function* examine(
  target: Target,
  config: TargetConfig,
  examination: Examination,
): AsyncGenerator<Finding> {
  const credentials = await checkCredentials(target);
  yield credentials;
  if (credentials.status !== 'ok') return;
  if (config.type === 's3') yield* checkStore(config, examination);
  else yield findingsOf('store').skip(`No request is sent to a target of type ${config.type}.`);
}

import type { ArchiveConfig } from '../audit/config.js';
import { readStamp } from '../targets/s3/index.js';
import { isForm, type StoreRequest } from './logs/request.js';

/** A call that Countersign makes without a decision. */
export type OwnCall = 'archive' | 'probe' | 'doctor';

export interface DoctorRun {
  readonly bucket: string | undefined;
  readonly address: string | undefined;
  first: number;
  last: number;
}

const UUID = '[\\da-f]{8}(?:-[\\da-f]{4}){3}-[\\da-f]{12}';
const DOCTOR_FOLDER = new RegExp(`^countersign-doctor/(${UUID})/`);
/** What the doctor calls its objects. Users' folders are often named by a UUID too, so that alone shows no run. */
const SCRATCH_NAME =
  /^(?:object|presigned|copy|once|bulk|form|multipart|aborted|listed-parts|copied-part|large|changed|streamed|a[ +]b[ +]c.{1,12}\(1\)|list\/(?:a[ +]b|b[ +]c|c\/d)?|(?:auto|off|omit|empty|query)-(?:pre)?sign(?:-copy)?)$/;
const PROBE_KEY = new RegExp(`^countersign-probe-${UUID}$`);
const ARCHIVE_PART = /^w\d+-[\w-]+\/\d{15}-\d{15}\.jsonl\.gz$/;
const RUN_SLACK_MS = 30_000;
const MAX_RUNS = 1000;

/** Knows such calls by what they reach, since whoever has the key can also write their stamps. */
export class OwnCalls {
  readonly doctorRuns = new Map<string, DoctorRun>();

  constructor(private readonly archive: ArchiveConfig | undefined) {}

  /** Notes a request inside the folder of a doctor's run. */
  observe(request: StoreRequest): void {
    const id = this.#runOf(request);
    if (id === undefined || request.error !== undefined) return;
    const { bucket, address, time } = request;
    const run = this.doctorRuns.get(id) ?? { bucket, address, first: time, last: time };
    [run.first, run.last] = [Math.min(run.first, time), Math.max(run.last, time)];
    if (this.doctorRuns.size < MAX_RUNS) this.doctorRuns.set(id, run);
  }

  /** Call it once every request was observed. */
  explain(request: StoreRequest): OwnCall | undefined {
    const { method, key, bucket, stamp, selectors } = request;
    if (this.#isArchive(request)) return 'archive';
    const isProbe = PROBE_KEY.test(key) || (!bucket && key === '' && readStamp(stamp ?? '')?.kind === 'probe');
    if (isProbe && method === 'GET' && !selectors) return 'probe';
    const isDoctors = this.doctorRuns.has(this.#runOf(request) ?? '');
    return isDoctors || this.#isDoctorsOnBucket(request, isForm(request) ? 0 : RUN_SLACK_MS) ? 'doctor' : undefined;
  }

  /** Whether it names no key and came in the middle of a run. It would fit any caller's form or bulk delete. */
  isAmidDoctor(request: StoreRequest): boolean {
    return this.#isDoctorsOnBucket(request, 0);
  }

  #isArchive({ method, bucket, key, selectors, operation, parameters, copies, reached }: StoreRequest): boolean {
    const { archive } = this;
    if (!archive || bucket !== archive.bucket || copies || reached) return false;
    if (key === '')
      return (
        method === 'GET' &&
        (selectors === 'versions' || operation === 'ListObjectVersions') &&
        (parameters?.prefix ?? '').startsWith(archive.prefix)
      );
    const isPlain = operation === undefined ? !selectors : operation === 'PutObject' || operation === 'GetObject';
    const isPart = key.startsWith(archive.prefix) && ARCHIVE_PART.test(key.slice(archive.prefix.length));
    return isPlain && isPart && (method === 'PUT' || method === 'GET');
  }

  /** The run whose folder holds everything that a request names. */
  #runOf({ stamp, key, parameters, reached = [] }: StoreRequest): string | undefined {
    const names = [
      key || parameters?.prefix || [],
      reached.map(({ resource }) => resource.replace(/^[^/]*\//, '')),
    ].flat();
    const named = readStamp(stamp ?? '');
    const [first = ''] = names;
    // A form has no stamp, so under another prefix it is known by the folder of a run that other requests showed.
    const known = stamp === undefined ? first.split('/').at(-2)?.slice(-36) : undefined;
    const id =
      named?.kind === 'doctor'
        ? named.run
        : (DOCTOR_FOLDER.exec(first)?.[1] ?? (this.doctorRuns.has(known ?? '') ? known : undefined));
    const isScratch = (name: string): boolean =>
      DOCTOR_FOLDER.exec(name)?.[1] === id || SCRATCH_NAME.test(name.split(`${id}/`).slice(1).join(`${id}/`));
    return id !== undefined && names.length > 0 && names.every(isScratch) ? id : undefined;
  }

  /** Its HEAD of the bucket names no key. Nor do its form and its bulk delete, in some logs. */
  #isDoctorsOnBucket(request: StoreRequest, slack: number): boolean {
    const { method, key, reached, bucket, address, time, stamp } = request;
    if (key !== '' || reached || !(method === 'HEAD' || method === 'POST')) return false;
    for (const [id, run] of this.doctorRuns) {
      const isDuring = time >= run.first - slack && time <= run.last + slack;
      if (isDuring && run.bucket === bucket && run.address === address && (stamp?.endsWith(id) ?? true)) return true;
    }
    return false;
  }
}

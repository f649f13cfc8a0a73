import type { SlotRequest } from '@countersign/shared';
import type { Terms } from '../core/approver.js';
import { Refusal } from '../core/refusal.js';
import { withLifetime } from '../pipeline/lifetime.js';
import type { Caller } from '../pipeline/pipeline.js';
import type { Presign, Slot, SlotContext } from './slot.js';

const MiB = 2 ** 20;
const PART_SIZE = 8 * MiB;
const MAX_PARTS = 10_000;
/** The most that S3 takes in one PUT, of a whole file or of a part. */
export const MAX_PUT_BYTES = 5 * 2 ** 30;
/** Stands for an upload that is not begun yet. */
const TRIAL_ID = 'trial';

export function partSizeFor(size: number): number {
  return Math.max(PART_SIZE, Math.ceil(size / MAX_PARTS / MiB) * MiB);
}

export function creation(slot: Slot, key: string, { contentType }: SlotRequest): Presign {
  const headers = { 'content-type': contentType || 'application/octet-stream' };
  return slot.request('POST', key, { query: { uploads: '' }, headers });
}

export function part(slot: Slot, key: string, uploadId: string, partNumber: number, size: number): Presign {
  const query = { uploadId, partNumber: String(partNumber) };
  return slot.request('PUT', key, { query, headers: { 'content-length': String(size) } });
}

export function completion(slot: Slot, key: string, uploadId: string, body?: string): Presign {
  const headers = { 'content-type': 'application/xml', ...(!slot.config.overwrite && { 'if-none-match': '*' }) };
  return slot.request('POST', key, { query: { uploadId }, headers, body });
}

/**
 * A fresh key gets one upload, which the server begins itself, so it is written once whatever the store does. Any
 * other key relies on the store. As a term, the condition makes the target refuse a store that may ignore it.
 */
export function withoutOverwriting(slot: Slot, terms: Terms): Terms {
  if (slot.config.overwrite || slot.hasFreshKeys) return terms;
  return { ...terms, headers: { ...terms.headers, 'if-none-match': '*' } };
}

/** The terms that a request would get through a slot, or on its own route. */
function rehearse(context: SlotContext, caller: Caller, request: Presign, slot?: Slot): Promise<Terms | undefined> {
  const { parsed } = context.targets.parse(request);
  const accesses = withLifetime(request, parsed);
  return context.pipeline.rehearse({ ...caller, slot: slot?.name }, accesses, parsed.facts, slot && 'slot');
}

/**
 * The size limit of each other way in which this caller can write the key in parts. Nothing says where an upload
 * began, so one that began under a small limit could otherwise end under a large one.
 */
export async function otherLimits(context: SlotContext, caller: Caller, slot: Slot, key: string): Promise<number[]> {
  const others = [...context.all.values()].filter(
    (other) => other !== slot && other.config.bucket === slot.config.bucket && other.gave(caller.principal, key),
  );
  const request = { ...completion(slot, key, TRIAL_ID), expiresIn: undefined };
  const answers = await Promise.all([undefined, ...others].map((way) => rehearse(context, caller, request, way)));
  return answers.flatMap((terms) => (terms ? [terms.maxBytes ?? Number.POSITIVE_INFINITY] : []));
}

/** Whether every step of an upload in parts would be signed. Where one would not, a single PUT may still be. */
export async function canGoInParts(
  context: SlotContext,
  caller: Caller,
  slot: Slot,
  key: string,
  file: SlotRequest,
): Promise<boolean> {
  const partSize = partSizeFor(file.size);
  if (partSize > MAX_PUT_BYTES) return false;
  // The store checks a digest of the whole file on a single PUT only.
  if (slot.target?.type !== 's3' || file.size <= partSize || file.contentMd5 !== undefined) return false;
  try {
    const create = creation(slot, key, file);
    const steps = [
      slot.put(key, file),
      create,
      part(slot, key, TRIAL_ID, 1, partSize),
      completion(slot, key, TRIAL_ID),
    ];
    const [whole, first, middle, last] = await Promise.all(steps.map((step) => rehearse(context, caller, step, slot)));
    if (!whole || !first || !middle || !last) return false;

    const limit = last.maxBytes ?? Number.POSITIVE_INFINITY;
    if (file.size > limit || (await otherLimits(context, caller, slot, key)).some((other) => other !== limit))
      return false;

    // A trial, thrown away: the target refuses a header that its store would drop, and a limit that it cannot hold.
    const signedAt = Math.floor(context.environment.now() / 1000);
    await context.targets.parse(create).parsed.sign(withoutOverwriting(slot, { ...first, maxBytes: last.maxBytes }), {
      signedAt,
      expiresAt: signedAt + 1,
    });
    return true;
  } catch (error) {
    // The single PUT meets the same fault if it is one, and records it.
    if (error instanceof Refusal) return false;
    throw error;
  }
}

import { Refusal } from '../../../core/refusal.js';
import { formatBytes } from '../../../text/quantities.js';
import type { Connection } from '../connection.js';
import { listParts, type Upload } from './list-parts.js';
import { childrenOf, fieldsOf, parseStrictXml } from './strict-xml.js';

const CHECKSUMS = [
  'CRC32',
  'CRC32C',
  'CRC64NVME',
  'MD5',
  'SHA1',
  'SHA256',
  'SHA512',
  'XXHASH3',
  'XXHASH64',
  'XXHASH128',
];
const PART_FIELDS = ['PartNumber', 'ETag', ...CHECKSUMS.map((name) => `Checksum${name}`)];
/** 10,000 parts, each with its number, its ETag and up to three checksums. */
const MAX_ELEMENTS = 60_001;

function unquote(etag: string): string {
  return etag.replace(/^"(.*)"$/, '$1');
}

/** The ETag of each part that a completion names, by rising part number. */
export function readCompletionBody(body: string): Map<number, string> {
  const named = new Map<number, string>();
  let previous = 0;
  const root = parseStrictXml(body, 'CompleteMultipartUpload', MAX_ELEMENTS);
  for (const part of childrenOf(root, [], 'Part').get('Part') ?? []) {
    const { PartNumber: digits = '', ETag: etag = '' } = fieldsOf(part, PART_FIELDS);
    const number = /^[1-9]\d{0,4}$/.test(digits) ? Number(digits) : 0;
    if (number < 1 || number > 10_000 || unquote(etag) === '') {
      throw new Refusal('invalid_request', 'Each <Part> needs an <ETag>, and a <PartNumber> from 1 to 10000.');
    }
    if (number <= previous) {
      throw new Refusal(
        'ambiguous_request',
        `Part ${number} follows part ${previous}. Name each part once, in rising order.`,
      );
    }
    named.set(number, unquote(etag));
    previous = number;
  }
  if (named.size === 0) throw new Refusal('invalid_request', 'The completion names no <Part>.');
  return named;
}

/**
 * Adds up the parts that a completion names. The sum stays true after signing: the body's hash is signed, the body
 * names each part's ETag, and a part that is replaced gets another ETag, for which the store refuses the completion.
 */
export async function checkCompletion(
  connection: Connection,
  upload: Upload,
  body: string | undefined,
  maxBytes: number,
): Promise<void> {
  if (body === undefined) {
    throw new Refusal(
      'body_required',
      'Under a size limit, CompleteMultipartUpload is signed only with its body, which names the parts to add up. Send it as "body". It must be UTF-8 and under 4 MiB.',
    );
  }
  const named = readCompletionBody(body);
  const stored = await listParts(connection, upload, Math.max(...named.keys()));
  let total = 0;
  for (const [number, etag] of named) {
    const part = stored.get(number);
    if (part === undefined || unquote(part.etag) !== etag) {
      const fault = part ? 'has another ETag in the store' : 'is not in the store';
      throw new Refusal(
        'invalid_request',
        `Part ${number} ${fault}. Upload every part first, and name the ETag that it was given.`,
      );
    }
    total += part.bytes;
  }
  if (total > maxBytes) {
    throw new Refusal(
      'denied',
      `The parts add up to ${formatBytes(total)}, which is over the ${formatBytes(maxBytes)} limit.`,
    );
  }
}

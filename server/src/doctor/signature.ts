import { hash } from 'node:crypto';
import { UNSIGNED_TRAILER } from '../targets/s3/bodies/payload.js';
import { CONTENT_SHA256, DECODED_LENGTH } from '../targets/s3/headers/header-table.js';
import { CONTENT } from './access.js';
import { type Finding, findingsOf } from './finding.js';
import type { Probe, ProbeRequest } from './probe.js';

const CHECKSUM = 'x-amz-checksum-sha256';
const BODY = `${CONTENT.length.toString(16)}\r\n${CONTENT}\r\n0\r\n${CHECKSUM}:${hash('sha256', CONTENT, 'base64')}\r\n\r\n`;

/** As the AWS SDKs upload a stream. */
const STREAMED: ProbeRequest = {
  method: 'PUT',
  body: BODY,
  headers: {
    'content-encoding': 'aws-chunked',
    [CONTENT_SHA256]: UNSIGNED_TRAILER,
    [DECODED_LENGTH]: String(CONTENT.length),
    'x-amz-trailer': CHECKSUM,
  },
};

const FIX = 'Deny such uploads in the policy of the key, as docs/guides/stores.md shows for MinIO.';

/** Whether a signature holds an upload to its key, also in the streamed form, which a store verifies with other code. */
export async function checkSignature(probe: Probe): Promise<Finding> {
  const { ok, warn, fail } = findingsOf('signature');
  const [key, signedFor] = [probe.key('changed'), probe.key('streamed')];
  const danger = 'Whoever has seen one signature can write wherever the key can.';
  if ((await probe.send({ method: 'PUT', key, signedFor, body: CONTENT })).ok) {
    return fail(`The store took an upload that was signed for another key. ${danger} Turn on its authentication.`);
  }
  const changed = await probe.send({ ...STREAMED, key, signedFor });
  if (changed.ok) return fail(`The store took a streamed upload that was signed for another key. ${danger} ${FIX}`);

  const isMinio = /^minio/i.test(changed.headers.get('server') ?? '');
  if (isMinio && (await probe.send({ ...STREAMED, key: signedFor })).ok) {
    return warn(
      `The key may make streamed uploads, and most releases of MinIO do not verify all of them (CVE-2026-40344, CVE-2026-41145). ${FIX}`,
    );
  }
  return ok('The store refuses an upload that was signed for another key, whole or streamed.');
}

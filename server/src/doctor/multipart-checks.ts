import { encodeKey } from '@countersign/shared';
import { CONTENT } from './access.js';
import type { Answer, Probe, ProbeRequest, Strings } from './probe.js';
import { must, mustHoldContent, type RequestCheck, Setback, setbackOf, wrongAnswer } from './request-check.js';
import { escapeXml, textsOf } from './xml.js';

async function begin(probe: Probe, name: string): Promise<{ key: string; uploadId: string }> {
  const key = probe.key(name);
  const request = { method: 'POST', key, query: { uploads: '' } };
  const [uploadId] = textsOf((await must(probe, 'CreateMultipartUpload', 's3:PutObject', request)).text, 'UploadId');
  if (!uploadId) throw wrongAnswer('CreateMultipartUpload gave no UploadId');
  const upload = { key, uploadId };
  probe.scratch.add(upload);
  return upload;
}

async function sendPart(probe: Probe, { key, uploadId }: { key: string; uploadId: string }): Promise<string> {
  const request = { method: 'PUT', key, query: { uploadId, partNumber: '1' }, body: CONTENT };
  const etag = (await must(probe, 'UploadPart', 's3:PutObject', request)).headers.get('etag');
  if (!etag) throw wrongAnswer('UploadPart gave no ETag');
  return etag;
}

function completion(
  { key, uploadId }: { key: string; uploadId: string },
  etag: string,
): ProbeRequest & { body: string } {
  const body = `<CompleteMultipartUpload><Part><PartNumber>1</PartNumber><ETag>${escapeXml(etag)}</ETag></Part></CompleteMultipartUpload>`;
  return { method: 'POST', key, query: { uploadId }, headers: { 'content-type': 'application/xml' }, body };
}

async function complete(probe: Probe, upload: { key: string; uploadId: string }, etag: string): Promise<void> {
  await must(probe, 'CompleteMultipartUpload', 's3:PutObject', completion(upload, etag));
  probe.scratch.delete(upload);
  await mustHoldContent(probe, upload.key, 'CompleteMultipartUpload');
}

const multipart: RequestCheck = {
  name: 'multipart',
  neededBy: 'large uploads',
  async run(probe) {
    const upload = await begin(probe, 'multipart');
    await complete(probe, upload, await sendPart(probe, upload));

    const dropped = await begin(probe, 'aborted');
    const abort = { method: 'DELETE', key: dropped.key, query: { uploadId: dropped.uploadId } };
    const answer = await probe.send(abort);
    // If the key may not abort, that is said here, and the clean-up need not fail for an upload with no parts.
    probe.scratch.delete(dropped);
    if (!answer.ok) throw setbackOf(answer, 'AbortMultipartUpload', 's3:AbortMultipartUpload');
    return 'Completed one multipart upload, and aborted another.';
  },
};

const listParts: RequestCheck = {
  name: 'listParts',
  neededBy: 'multipart uploads under maxBytes, and resuming',
  async run(probe) {
    const upload = await begin(probe, 'listed-parts');
    const etag = await sendPart(probe, upload);
    try {
      const request = { method: 'GET', key: upload.key, query: { uploadId: upload.uploadId } };
      const { text } = await must(probe, 'ListParts', 's3:ListMultipartUploadParts', request);
      if (textsOf(text, 'Size').join() !== String(CONTENT.length)) throw wrongAnswer('ListParts did not list the part');
    } catch (error) {
      await complete(probe, upload, etag);
      throw error;
    }
    if ((await probe.send({ ...completion(upload, etag), signedBody: completion(upload, 'other').body })).ok) {
      probe.scratch.delete(upload);
      throw new Setback(
        'warn',
        'The store took a completion that was signed for other parts, so a client can join more of them than maxBytes allows.',
      );
    }
    await complete(probe, upload, etag);
    return 'Listed the parts of an upload.';
  },
};

const copyPart: RequestCheck = {
  name: 'copyPart',
  neededBy: 'copies of large objects',
  async run(probe, source) {
    const upload = await begin(probe, 'copied-part');
    const { key, uploadId } = upload;
    const copyFrom = (from: string, more?: Strings): Promise<Answer> => {
      const headers = { 'x-amz-copy-source': `/${probe.bucket}/${encodeKey(from)}`, ...more };
      return probe.send({ method: 'PUT', key, query: { uploadId, partNumber: '1' }, headers });
    };
    let answer = await copyFrom(source);
    // Garage copies no part from a small object, and our clients never ask it to.
    if (answer.status === 400 && /too small/i.test(answer.text)) {
      const large = probe.key('large');
      await must(probe, 'PutObject', 's3:PutObject', { method: 'PUT', key: large, body: CONTENT.padEnd(5 * 2 ** 20) });
      answer = await copyFrom(large, { 'x-amz-copy-source-range': `bytes=0-${CONTENT.length - 1}` });
    }
    if (!answer.ok) throw setbackOf(answer, 'UploadPartCopy', 's3:GetObject');
    const [etag] = textsOf(answer.text, 'ETag');
    if (!etag) throw wrongAnswer('UploadPartCopy gave no ETag');
    await complete(probe, upload, etag);
    return 'Copied an object as a part.';
  },
};

export const MULTIPART_CHECKS: readonly RequestCheck[] = [multipart, listParts, copyPart];

import { Refusal } from '../core/refusal.js';
import { bucketInEndpoint } from '../targets/s3/index.js';
import { CONTENT, contentMd5 } from './access.js';
import { NoAnswer, type Probe } from './probe.js';
import { must, mustHoldContent, type RequestCheck, Setback, setbackOf, wrongAnswer } from './request-check.js';
import { escapeXml, textsOf } from './xml.js';

/** A request to the bucket was read as one to an object. Objects then work, but under the wrong keys. */
function misaddressed({ config, bucket, way }: Probe, what: string): Setback {
  const setting = way.internal ? 'internalEndpoint' : 'endpoint';
  const without = bucketInEndpoint(config[setting], bucket);
  return wrongAnswer(
    what,
    without === undefined
      ? `The ${setting} probably holds a bucket's name or a folder. It must name the store alone. Check "addressing" too.`
      : `The ${setting} already holds the bucket's name, so every key gets it twice. Write "${setting}: ${without}".`,
  );
}

export const listing: RequestCheck = {
  name: 'list',
  neededBy: 'ls, sync and every operation on a folder',
  async run(probe) {
    const prefix = probe.key('list/');
    const keys = [`${prefix}a b`, `${prefix}b+c`];
    for (const key of [...keys, `${prefix}c/d`]) {
      await must(probe, 'PutObject', 's3:PutObject', { method: 'PUT', key, body: CONTENT });
    }

    const found: string[] = [];
    let token: string | undefined;
    for (let pages = 0; pages === 0 || (token !== undefined && pages < 5); pages++) {
      const query = { 'list-type': '2', prefix, delimiter: '/', 'max-keys': '2', 'encoding-type': 'url' };
      const page = await probe.send({
        method: 'GET',
        query: { ...query, ...(token && { 'continuation-token': token }) },
      });
      if (page.code === 'NoSuchKey') throw misaddressed(probe, 'The store answered a listing with NoSuchKey');
      if (!page.ok) throw setbackOf(page, 'ListObjectsV2', 's3:ListBucket');
      if (!page.text.includes('<ListBucketResult')) throw misaddressed(probe, 'The answer to a listing was no listing');
      const isEncoded = textsOf(page.text, 'EncodingType')[0] === 'url';
      const names = [...textsOf(page.text, 'Key'), ...textsOf(page.text, 'Prefix')];
      found.push(...names.map((name) => (isEncoded ? (new URLSearchParams(`n=${name}`).get('n') ?? '') : name)));
      token =
        textsOf(page.text, 'IsTruncated')[0] === 'true' ? textsOf(page.text, 'NextContinuationToken')[0] : undefined;
    }

    const listed = found.filter((name) => name !== prefix).sort();
    if (listed.length === 0) throw misaddressed(probe, 'The listing lacks the objects that were just written');
    if (listed.join('\n') !== [...keys, `${prefix}c/`].join('\n')) {
      throw wrongAnswer('The pages of a listing did not add up to what was written');
    }
    return 'Listed a folder, page by page.';
  },
};

const bulkDelete: RequestCheck = {
  name: 'bulkDelete',
  neededBy: 'tools that delete in bulk, and the speed of deleting folders',
  async run(probe) {
    const key = probe.key('bulk');
    await must(probe, 'PutObject', 's3:PutObject', { method: 'PUT', key, body: CONTENT });
    const scratch = [...probe.scratch].find((object) => object.key === key);
    const version = scratch?.versionId ? `<VersionId>${escapeXml(scratch.versionId)}</VersionId>` : '';
    const body = `<Delete><Object><Key>${escapeXml(key)}</Key>${version}</Object></Delete>`;
    const headers = { 'content-md5': contentMd5(body), 'content-type': 'application/xml' };
    const request = { method: 'POST', query: { delete: '' }, headers, body };
    const signedBody = `<Delete><Object><Key>${escapeXml(probe.key('changed'))}</Key></Object></Delete>`;
    const changed = await probe.send({ ...request, signedBody }).catch((error: unknown) => {
      throw error instanceof Refusal && error.code === 'unsupported_operation'
        ? new Setback('warn', error.message)
        : error;
    });
    if (changed.ok) {
      throw wrongAnswer(
        'The store took a bulk delete that was signed for other keys, so a client that may delete one object can delete any',
        'On MinIO, write "absentHeaders: query". Elsewhere, let only trusted clients delete.',
      );
    }
    await must(probe, 'DeleteObjects', 's3:DeleteObject', request);
    if ((await probe.send({ method: 'HEAD', key })).ok)
      throw wrongAnswer('DeleteObjects seemed to work, but the object is left');
    if (scratch) probe.scratch.delete(scratch);
    return 'Deleted with DeleteObjects.';
  },
};

const form: RequestCheck = {
  name: 'form',
  neededBy: 'postPolicy only',
  async run(probe) {
    if (probe.way.internal) throw new Setback('warn', 'It was not tried: a form goes to the endpoint.');
    const key = probe.key('form');
    // Many stores have no forms, and each says so in its own way. Some hang up before they have read it.
    const answer = await probe.sendForm(key, CONTENT).catch((error: unknown) => {
      throw error instanceof NoAnswer ? new Setback('warn', `The store took no form upload: ${error.message}`) : error;
    });
    if (!answer.ok) throw new Setback('warn', `The store answered a form upload with ${answer.code}.`);
    await mustHoldContent(probe, key, 'A form upload');
    return 'Uploaded with a form.';
  },
};

export const BUCKET_CHECKS: readonly RequestCheck[] = [bulkDelete, form];

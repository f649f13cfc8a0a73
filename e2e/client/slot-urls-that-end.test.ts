import { randomBytes } from 'node:crypto';
import { RemoteSigner, uploadToSlot } from '@countersign/client';
import { afterAll, beforeAll, beforeEach, describe, expect, it } from 'vitest';
import { inTurn, isCompletion, isPart, isPut, type Relay, refusal, startRelay } from '../files/relay.js';
import { type Ceph, hasCeph, startCeph } from '../support/ceph.js';
import { startServer } from '../support/server.js';

const large = new File([randomBytes(9 * 2 ** 20)], 'large');
const small = new File(['small'], 'small');
/** What Ceph answers to a URL that has expired. */
const EXPIRED = refusal(403, 'AccessDenied');

describe.skipIf(!hasCeph)('uploadToSlot, when a URL ends', () => {
  let ceph: Ceph;
  let relay: Relay;
  let server: Awaited<ReturnType<typeof startServer>>;
  let signer: RemoteSigner;
  let subject: string;

  beforeAll(async () => {
    ceph = await startCeph();
    relay = await startRelay(ceph.endpoint);
    const bucket = await ceph.createBucket();
    const actions = ['s3:PutObject', 's3:AbortMultipartUpload'];
    server = await startServer({
      targets: { media: { ...ceph.target, endpoint: relay.endpoint, internalEndpoint: ceph.endpoint } },
      rules: [{ id: 'all', effect: 'allow', actions, resources: [`${bucket}/*`], limits: { maxBytes: '10MiB' } }],
      delegation: { secret: 'a constant for tests, and no secret at all' },
      slots: {
        fresh: { bucket, key: '${uuid}', read: false },
        once: { bucket, key: '${jwt.sub}/${filename}', read: false, overwrite: false },
      },
    });
  });
  afterAll(() => Promise.all([server?.stop(), relay?.stop(), ceph?.stop()]));
  beforeEach(() => {
    relay.reset();
    subject = randomBytes(4).toString('hex');
    signer = new RemoteSigner({ url: server.url, token: server.token({ sub: subject }) });
  });

  /** Its URLs end with its token, within the minute. */
  const nearItsEnd = () =>
    new RemoteSigner({
      url: server.url,
      token: async () => (await signer.delegate({ actions: ['s3:*'], resources: ['*'], expiresIn: 50 })).token,
    });
  const signed = (operation: string) =>
    server
      .records()
      .filter(({ principal, request }) => principal.subject === subject && request.operation === operation);

  it.each([
    ['a PUT', isPut, small, 'PutObject', 2],
    ['a part', isPart, large, 'UploadPart', 3],
    ['a completion', isCompletion, large, 'CompleteMultipartUpload', 2],
  ])('asks again for %s whose URL ended before its first attempt', async (_, matches, file, operation, urls) => {
    relay.fault = inTurn(matches, EXPIRED);
    expect(await uploadToSlot(nearItsEnd(), 'fresh', file)).toMatchObject({ size: file.size });
    expect(signed(operation).filter(({ kind }) => kind === 'presign')).toHaveLength(urls);
  });

  it('asks again for a completion whose URL ended between attempts', async () => {
    relay.fault = inTurn(isCompletion, 'drop', EXPIRED);
    expect(await uploadToSlot(signer, 'fresh', large)).toMatchObject({ size: large.size });
    expect(signed('CompleteMultipartUpload')).toHaveLength(2);
  });

  it('finds the file of a completion that did arrive', async () => {
    relay.fault = inTurn(isCompletion, 'lose-reply', EXPIRED);
    const { url, key, size } = await uploadToSlot(signer, 'fresh', large);
    expect([url.endsWith(key), size]).toEqual([true, large.size]);
  });

  it('does not take an older file for its own', async () => {
    await uploadToSlot(signer, 'once', small);
    relay.fault = inTurn(isPut, EXPIRED);
    await expect(uploadToSlot(nearItsEnd(), 'once', small)).rejects.toMatchObject({ status: 412 });
  });

  it.each([
    ['no second URL while the first is far from its end', () => signer, 1],
    ['no third URL', nearItsEnd, 2],
  ])('asks for %s', async (_, caller, puts) => {
    relay.fault = () => EXPIRED;
    await expect(uploadToSlot(caller(), 'fresh', small)).rejects.toMatchObject({ name: 'StoreError', status: 403 });
    expect(relay.seen).toHaveLength(puts);
  });
});

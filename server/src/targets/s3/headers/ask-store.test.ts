import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect, it, onTestFinished } from 'vitest';
import { s3Target } from '../../../../test/s3-target.js';

const error = (status, code) => [status, `<Error><Code>${code}</Code></Error>`];

/** `answer` is told whether the signature names a copy source, and whether the request has one. */
async function targetOn(answer) {
  const server = createServer(({ headers }, response) => {
    const [status, body] = answer(headers.authorization.includes('x-amz-copy-source'), 'x-amz-copy-source' in headers);
    response.writeHead(status).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close().closeAllConnections());
  return s3Target({ endpoint: `http://127.0.0.1:${server.address().port}`, absentHeaders: 'auto', buckets: ['pics'] });
}

it.each([
  [
    'refuses unsigned headers',
    (named, sent) => (named === sent ? error(404, 'NoSuchKey') : error(403, 'AccessDenied')),
    [],
  ],
  ['takes unsigned headers', (named) => (named ? error(400, 'AccessDenied') : error(404, 'NoSuchKey')), [/no style/]],
  ['checks nothing', () => error(404, 'NoSuchKey'), [/does not check signatures/]],
])('settles on off for a store that verifies no style and %s', async (_what, answer, warned) => {
  const { target, sign, warnings } = await targetOn(answer);
  await target.storeReady();
  expect(sign({ method: 'PUT', key: 'k' }).output.headers.authorization).not.toContain('x-amz-copy-source');
  expect(warnings).toEqual(warned.map((pattern) => expect.stringMatching(pattern)));
});

it.each([
  ['looks for the bucket before the signature', () => error(404, 'NoSuchBucket')],
  ['throttles some requests', (named) => (named ? error(429, 'SlowDown') : error(404, 'NoSuchKey'))],
  ['redirects some requests', (named) => (named ? [302, ''] : error(404, 'NoSuchKey'))],
])('does not settle for a store that %s, and says so once', async (_what, answer) => {
  const { target, sign, warnings } = await targetOn(answer);
  await expect(target.storeReady()).rejects.toMatchObject({ code: 'store_unavailable' });
  await expect(sign({ method: 'DELETE', key: 'k' })).rejects.toMatchObject({ code: 'store_unavailable' });
  expect(warnings).toEqual([expect.stringContaining('No write is signed')]);
});

it('asks AWS nothing', () => {
  expect(s3Target({ absentHeaders: 'auto' }).sign({ method: 'PUT', key: 'k' })).toHaveProperty('output');
});

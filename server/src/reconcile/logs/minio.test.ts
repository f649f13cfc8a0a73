import { expect, it } from 'vitest';
import { parseMinio } from './minio.js';

const tags = { PutObject: 'name=to/a,pool=1,set=1' };

it.each([
  ['a path', { requestHost: 'store:9000', requestPath: '/other/to/a', tags }, 'other'],
  ['a path, on a host named like the source', { requestHost: 'pics.test', requestPath: '/other/to/a', tags }, 'other'],
  ['a virtual host', { requestHost: 'other.store:9000', requestPath: '/to/a', tags }, 'other'],
  ['a path, without tags', { requestHost: 'pics.test', requestPath: '/pics/to/a' }, 'pics'],
  ['a virtual host, without tags', { requestHost: 'pics.store', requestPath: '/to/a' }, 'pics'],
])("finds a copy's destination in %s, since the entry's own object is the source", (_what, where, bucket) => {
  const api = { name: 'CopyObject', bucket: 'pics', object: 'from', statusCode: 200 };
  expect(parseMinio({ api, requestHeader: { 'X-Amz-Copy-Source': 'pics/from' }, ...where })).toMatchObject({
    bucket,
    key: 'to/a',
    reached: [{ action: 's3:GetObject', resource: 'pics/from' }],
  });
});

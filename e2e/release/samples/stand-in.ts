import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { StandInBucket } from './stand-in-bucket.js';
import type { Answer } from './stand-in-call.js';
import { StandInProvider } from './stand-in-provider.js';

const session = (): Answer => ({
  body: `<AssumeRoleResponse><AssumeRoleResult><Credentials>
      <AccessKeyId>SAMPLESESSION</AccessKeyId><SecretAccessKey>${randomUUID()}</SecretAccessKey>
      <SessionToken>sample</SessionToken><Expiration>2999-01-01T00:00:00Z</Expiration>
    </Credentials></AssumeRoleResult></AssumeRoleResponse>`,
});

/** Takes every call that the sample configs may cause: as STS, as an identity provider and as a store. */
export async function startStandIn(buckets: string) {
  const bucket = new StandInBucket(buckets);
  const provider = new StandInProvider();
  const server = createServer(async (request, response) => {
    const call = {
      method: request.method ?? '',
      url: new URL(request.url ?? '', url),
      copySource: request.headers['x-amz-copy-source']?.toString(),
      body: await buffer(request).catch(() => Buffer.alloc(0)),
    };
    const answer = (await provider.answer(call)) ?? (call.method === 'POST' ? session() : bucket.answer(call));
    response.writeHead(answer.status ?? 200, answer.headers).end(answer.body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  return { url, bucket, provider, stop: () => server.close().closeAllConnections() };
}

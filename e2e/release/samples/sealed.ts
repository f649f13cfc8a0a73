import assert from 'node:assert/strict';
import { writeFileSync } from 'node:fs';
import type { Claims, Deployment, SampleServer } from './deployment.js';
import { read } from './requests.js';

export const ORG_FILE = { bucket: 'uploads', key: 'orgs/acme/plan.pdf' };
export const DOWNLOAD = { 'response-content-disposition': 'attachment; filename="plan.pdf"' };

/** No rule reads `department`, and `groups` is too long to stay whole in a link. */
const PARENT = {
  jti: 'parent-token',
  org: { id: 'acme' },
  department: 'sales',
  groups: Array.from({ length: 12 }, (_, number) => `group-${number}`),
};

/** Saves what a server hands out and must know again later, and uses each once, so that the log has its records. */
export async function writeSealed({ path, standIn }: Deployment, server: SampleServer): Promise<void> {
  const save = (name: string, text: string) => writeFileSync(path(name), `${text}\n`);
  async function ask(route: string, body: object, caller?: Claims | string) {
    const reply = await server.post(route, body, caller);
    assert.equal(reply.statusCode, 200, reply.body);
    return reply.json();
  }
  async function narrow(caller: Claims | string, actor: string, ...grants: object[]): Promise<string> {
    const form = {
      grant_type: 'urn:ietf:params:oauth:grant-type:token-exchange',
      authorization_details: JSON.stringify(grants.map((grant) => ({ type: 'countersign', ...grant }))),
      actor,
    };
    return (await ask('/v1/token', new URLSearchParams(form), caller)).access_token;
  }

  save('link.txt', (await ask('/v1/links', { bucket: 'uploads', key: read().key, expiresIn: 30 * 86_400 })).url);

  const job = await narrow(
    PARENT,
    'report-job',
    { actions: ['s3:GetObject'], locations: ['uploads/orgs/${jwt.org.id}/*'] },
    { actions: ['s3:PutObject'], locations: ['uploads/users/al/out/*'], limits: { maxBytes: 1000 } },
  );
  const agent = await narrow(job, 'report-agent', { actions: ['s3:*Object'], locations: ['uploads/*.pdf'] });
  save('narrowed-token.txt', agent);
  const { url } = await ask('/v1/links', { ...ORG_FILE, query: DOWNLOAD, expiresIn: 900 }, agent);
  save('narrowed-link.txt', url);
  assert.equal((await server.get(new URL(url).pathname)).statusCode, 302);
  assert.equal((await server.post('/v1/sign', read(), agent)).statusCode, 403);

  const { key } = await ask('/v1/slots/avatar', { fileName: 'me.png', contentType: 'image/png', size: 5 });
  save('slot-key.txt', key);
  standIn.bucket.put(`uploads/${key}`, 'image');
  await ask('/v1/slots/avatar/confirm', { key });

  await ask('/v1/sign', { method: 'GET', url: 'https://api.example.com/prod/notes?tag=a&tag=b' });
  const tooLong = { jti: 'long-token', org: { id: 'x'.repeat(2000) } };
  await ask('/v1/batch', { requests: [{ kind: 'sign', method: 'GET', ...ORG_FILE }] }, tooLong);
}

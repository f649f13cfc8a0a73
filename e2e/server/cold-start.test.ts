import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { createServer } from '@countersign/server';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { startServer } from '../support/server.js';

const credentials = { accessKeyId: 'id', secretAccessKey: 'secret' };
const targets = {
  media: {
    type: 's3',
    region: 'us-east-1',
    endpoint: 'http://127.0.0.1:9',
    absentHeaders: 'off',
    stamp: true,
    credentials,
  },
};
const rules = [{ id: 'read', effect: 'allow', actions: ['s3:GetObject'], resources: ['uploads/*'] }];

let setting: Awaited<ReturnType<typeof startServer>>;
beforeAll(async () => {
  setting = await startServer({ targets, rules });
  await setting.server.close();
});
afterAll(() => setting.stop());

/** The CommonJS files that a new process has loaded once it has answered one request. */
async function loadedBy(path, body) {
  const headers = { authorization: `Bearer ${setting.token()}`, 'content-type': 'application/json' };
  const script = `
    import { createRequire } from 'node:module';
    import { createServer } from '@countersign/server';
    const server = await createServer({ config: ${JSON.stringify(setting.configFile)}, log: false });
    const init = ${JSON.stringify({ method: 'POST', headers, body: JSON.stringify(body) })};
    const reply = await server.fetch(new Request('http://127.0.0.1${path}', init));
    console.log(JSON.stringify({ text: await reply.text(), files: Object.keys(createRequire(process.cwd()).cache) }));
    await server.close();`;
  const options = { cwd: import.meta.dirname, env: { ...process.env, AWS_EC2_METADATA_DISABLED: 'true' } };
  const { stdout } = await promisify(execFile)(process.execPath, ['--input-type=module', '--eval', script], options);
  const { text, files } = JSON.parse(stdout);
  expect(text).toContain('x-countersign=');
  return files.join('\n').replaceAll('\\', '/');
}

const read = { method: 'GET', bucket: 'uploads', key: 'a' };

test('a first signature loads no compiler, driver or logger that it does not use', async () => {
  const loaded = await loadedBy('/v1/sign', read);
  expect(loaded).toContain('/fastify/');
  expect(loaded).not.toMatch(
    /\/(ajv\/dist\/ajv\.js|@fastify\/[\w-]+-compiler|@smithy|@aws-sdk|pino|pg|ioredis|prom-client)\b/,
  );
});

test('what a request does use is loaded for it', async () => {
  const loaded = await loadedBy('/v1/batch', { requests: [{ kind: 'presign', ...read }] });
  expect(loaded).toContain('/@smithy/signature-v4/');
  expect(loaded).toContain('/ajv/dist/ajv.js');
});

test('a route that the embedder adds has its schemas, for the request and for the reply', async () => {
  const server = await createServer({ config: setting.configFile, log: false });
  onTestFinished(() => server.close());
  server.app.addSchema({ $id: 'count', type: 'object', properties: { count: { type: 'integer' } } });
  const querystring = { type: 'object', properties: { count: { type: 'integer' } } };
  server.app.get('/own', { schema: { querystring, response: { 200: { $ref: 'count#' } } } }, async ({ query }) => ({
    ...query,
    unlisted: true,
  }));
  expect((await server.app.inject('/own?count=7')).json()).toEqual({ count: 7 });
  expect((await server.app.inject('/own?count=x')).json()).toMatchObject({ code: 'invalid_request' });
});

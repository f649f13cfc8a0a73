import { createServer } from '@countersign/server';
import { expect, onTestFinished, test, vi } from 'vitest';
import { Scratch } from '../support/scratch.js';
import { offline, readOwn } from './offline-target.js';

async function start(approver) {
  const scratch = new Scratch('hooks');
  const config = { version: 1, targets: offline.targets, audit: { dir: scratch.dir } };
  const server = await createServer({ config, approver, authenticate: () => ({ subject: 'al' }), log: false });
  onTestFinished(() => server.close().finally(() => scratch.remove()));
  const { app } = server;
  return { app, sign: (headers = {}) => app.inject({ method: 'POST', url: '/v1/sign', headers, payload: readOwn }) };
}

test('a request that a hook has answered is not decided', async () => {
  const approver = vi.fn(() => ({ allow: true }));
  const { app, sign } = await start(approver);
  app.addHook('preHandler', (request, reply, done) => {
    if (request.headers.blocked) reply.code(403).send('Blocked.');
    done();
  });
  expect((await sign({ blocked: 'yes' })).statusCode).toBe(403);
  expect((await sign()).statusCode).toBe(200);
  expect(approver).toHaveBeenCalledOnce();
});

test('the metrics count the status that left, also on a route that writes its own reply', async () => {
  const { app, sign } = await start(() => ({ allow: true }));
  app.get('/own', (_request, reply) => void reply.hijack().raw.end());
  app.addHook('onSend', async (request, reply) => {
    if (request.method === 'POST' && reply.statusCode === 200) throw new Error('The hook failed.');
  });
  expect((await sign()).statusCode).toBe(500);
  await app.inject('/own');
  const { body } = await app.inject('/metrics');
  expect(body.match(/(?<=http_request_duration_seconds_count).*/g)).toEqual([
    '{route="/v1/sign",status="500"} 1',
    '{route="/own",status="200"} 1',
  ]);
});

import { AsyncLocalStorage } from 'node:async_hooks';
import { createServer } from 'node:http';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { gatherArrivals } from './arrivals.js';

test('routes each request once and in order, and holds few of a flood', async () => {
  const routed = [];
  const route = (request) => routed.push(request);
  const server = createServer(route);
  gatherArrivals(server, route);
  server.emit('request', 0);
  expect(routed).toEqual([]);

  const flood = Array.from({ length: 10_000 }, (_, index) => index + 1);
  for (const request of flood) server.emit('request', request);
  expect(routed.length).toBeGreaterThan(9700);
  await nextTurn();
  expect(routed).toEqual([0, ...flood]);
});

test('routes each request in the context that it arrived in', async () => {
  const user = new AsyncLocalStorage();
  const seen = [];
  const server = createServer();
  gatherArrivals(server, () => seen.push(user.getStore()));
  for (const name of ['al', 'bo']) user.run(name, () => server.emit('request', {}));
  server.emit('request', {});
  await nextTurn();
  expect(seen).toEqual(['al', 'bo', undefined]);
});

test('routes a GET at once, after those that came before it', () => {
  const routed = [];
  const server = createServer();
  gatherArrivals(server, ({ method }) => routed.push(method));
  for (const method of ['POST', 'GET', 'POST']) server.emit('request', { method });
  expect(routed).toEqual(['POST', 'GET']);
});

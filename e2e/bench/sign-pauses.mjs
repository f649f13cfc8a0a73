// How long one caller waits while the server is busy with something large.
import { readFileSync, renameSync, writeFileSync } from 'node:fs';
import { interleave, report } from './figures.mjs';
import { batchOf, contestant, identity, rules, singles, startCountersign, target } from './sign-setting.mjs';

/** The longest wait of a caller who signs without pause until the job has ended, in milliseconds. */
async function longestWait(server, job) {
  let over = false;
  const load = contestant('', server, singles, 1).drive({ isOver: () => over });
  await job().finally(() => {
    over = true;
  });
  return (await load).longest;
}

async function measureReloads(rounds) {
  const server = await startCountersign(10_000);
  const text = readFileSync(server.policyFile, 'utf8');
  const reloads = () => server.output().split('The policy was reloaded').length;
  await contestant('', server).drive({ seconds: 3 });
  const waits = [];
  while (waits.length < rounds) {
    const before = reloads();
    const reload = async () => {
      writeFileSync(`${server.policyFile}~`, `# ${waits.length}\n${text}`);
      renameSync(`${server.policyFile}~`, server.policyFile);
      while (reloads() === before) await new Promise((resolve) => setTimeout(resolve, 50));
    };
    waits.push(await longestWait(server, reload));
  }
  await server.kill();
  report('the longest pause while 10,000 rules reload', waits, { most: 100, unit: ' ms' });
}

async function measureBystander(rounds) {
  const deletes = {
    id: 'teams',
    effect: 'allow',
    actions: ['s3:DeleteObject'],
    resources: ['uploads/${jwt.groups}/*'],
  };
  const server = await startCountersign(1, { rules: [...rules(100), deletes] });
  const groups = Array.from({ length: 1000 }, (_, index) => `g${index}`);
  const keys = groups.map((_, index) => `<Object><Key>g999/${index}</Key></Object>`).join('');
  const bulk = {
    kind: 'sign',
    method: 'POST',
    url: `${target.endpoint}/uploads?delete`,
    body: `<Delete>${keys}</Delete>`,
  };
  const jobs = [
    { name: 'plain', body: batchOf(0, 1000), token: identity.token({ sub: 'user-0' }) },
    { name: 'bulk', body: { requests: Array(100).fill(bulk) }, token: identity.token({ groups }) },
  ].map((job) => ({ ...job, body: Buffer.from(JSON.stringify(job.body)) }));
  const send = async ({ body, token }) => {
    const start = performance.now();
    const headers = { authorization: `Bearer ${token}`, 'content-type': 'application/json' };
    const reply = await (await fetch(`${server.url}/v1/batch`, { method: 'POST', headers, body })).text();
    if (!reply.includes('"url"') || reply.includes('"error"')) throw new Error(reply.slice(0, 500));
    return performance.now() - start;
  };
  const measure = async (job) => ({
    wait: await longestWait(server, () => send(job)),
    time: job.name === 'plain' && (await send(job)),
  });
  await contestant('', server).drive({ seconds: 3 });
  await interleave(jobs, 2, measure);
  const results = await interleave(jobs, rounds, measure);
  const each = (figure) => results.map(figure);
  report(
    'a plain batch of 1,000 requests, alone',
    each(({ plain }) => plain.time),
    { unit: ' ms' },
  );
  report(
    'the longest wait beside it',
    each(({ plain }) => plain.wait),
    { unit: ' ms' },
  );
  report(
    'the longest wait beside 100 deletes of 1,000 keys',
    each(({ bulk }) => bulk.wait),
    { unit: ' ms' },
  );
  report(
    'that wait against the wait beside the plain batch',
    each(({ bulk, plain }) => bulk.wait / plain.wait),
    { most: 1 },
  );
  report(
    "that wait against the plain batch's own time",
    each(({ bulk, plain }) => bulk.wait / plain.time),
    { most: 1 },
  );
}

export async function measurePauses(rounds) {
  await measureReloads(Math.min(rounds, 5));
  await measureBystander(rounds);
}

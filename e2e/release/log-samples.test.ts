import { readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { beforeEach, describe, expect, test, vi } from 'vitest';
import { COUNTERSIGN } from '../support/command.js';
import { type Deployment, NEXT_DAY, WRITTEN_AT } from './samples/deployment.js';
import { jsonLines, openSamples } from './samples/open.js';
import { read } from './samples/requests.js';

const SEGMENT = 'audit/w1-000000000000003.jsonl';

let sample: Deployment;
/** Records 2 to 26, as the release wrote them. */
let stored: { seq: number; decisionId: string }[];
beforeEach(async () => {
  sample = await openSamples('v2');
  const segments = readdirSync(sample.path('audit')).filter((name) => name.endsWith('.jsonl'));
  stored = segments.sort().flatMap((name) => jsonLines(sample.read(`audit/${name}`)));
});

const audit = (...args: string[]) => sample.succeed(COUNTERSIGN, WRITTEN_AT + 60_000, 'audit', ...args);
const list = async (...args: string[]) => jsonLines(await audit(...args, '--format', 'jsonl'));
const seqs = async (...args: string[]) => (await list(...args)).map(({ seq }) => seq);
const verify = async (...args: string[]) => JSON.parse(await audit('verify', ...args, '--format', 'json'));

describe('the released records', () => {
  test('come out of the API with every field', async () => {
    const reply = await sample.serve('countersign.yaml', NEXT_DAY, (server) =>
      server.getAs('/v1/audit?auditReads=false', { groups: ['auditors'] }),
    );
    const records = reply.json().records.reverse();
    expect(records).toEqual(stored);
    expect(Object.fromEntries(records.map((record: { seq: number }) => [record.seq, record]))).toMatchObject({
      2: { stamp: stored[0].decisionId },
      8: { accesses: [{ parts: [{ action: 'dynamodb:GetItem', resource: '/table/notes' }] }] },
      15: { kind: 'token', principal: { actor: 'report-job' }, request: { query: { actor: 'report-agent' } } },
      17: { stamp: expect.stringMatching(/^window-/), claims: { 'countersign:withheld': { groups: ['contractors'] } } },
      18: { decision: 'deny', rule: '(narrowed token)' },
      21: { kind: 'confirm', object: { size: 5 } },
      22: { request: { repeatedQuery: { tag: ['a', 'b'] } } },
      23: { cut: { fields: ['claims.org'] } },
    });
  });

  test('show which narrowed tokens and links still reach a resource', async () => {
    expect(await seqs('grants', '--resource', 'uploads/orgs/acme/plan.pdf')).toEqual([14, 15, 16, 17]);
  });
});

describe('the released index', () => {
  test('finds records by each kind of key', async () => {
    expect(await seqs('query', '--actor', 'report-agent')).toEqual([16, 17, 18]);
    expect(await seqs('query', '--id', stored[19].decisionId)).toEqual([21]);
    expect(await seqs('query', '--resource', 'uploads/orgs/')).toEqual([16, 17, 23]);
    expect(await seqs('query', '--resource', '/table/notes')).toEqual([8]);
  });

  test('is used, and not passed over', async () => {
    writeFileSync(sample.path(SEGMENT), sample.read(SEGMENT).replace('"subject":"al"', '"subject":"cy"'));
    expect(await seqs('query', '--subject', 'cy', '--no-index')).toEqual([3]);
    expect(await seqs('query', '--subject', 'cy')).toEqual([]);
  });
});

describe('the released archive', () => {
  test('verifies and gives every record, without the log', async () => {
    rmSync(sample.path('audit'), { recursive: true });
    expect(await verify('--archive')).toMatchObject({ intact: true, records: 25, chains: 1, unsigned: 0 });
    const [removedFromLog, ...others] = await list('query', '--archive');
    expect(removedFromLog).toMatchObject({ seq: 1, accesses: [{ resource: `uploads/${read().key}` }] });
    expect(others).toEqual(stored.slice(0, -1));
  });

  test('goes on in its folder, first with the part that was in flight', async () => {
    const { folder, opening, sending } = JSON.parse(sample.read('audit/w1.archive'));
    const parts = () => sample.standIn.bucket.keys('vault', 'file/');
    const partOf = (seq: string) => `file/${folder}/0000000000000${seq}-0000000000000${seq}.jsonl.gz`;
    const before = parts();
    await sample.serve('countersign.yaml', NEXT_DAY, (server) => server.post('/v1/sign', read()));
    await sample.serve('countersign.yaml', NEXT_DAY, () =>
      vi.waitFor(() => expect(parts()).toEqual([...before, partOf('26'), partOf('27')]), 30_000),
    );
    const resent = gunzipSync(readFileSync(sample.path(`buckets/vault/${partOf('26')}`))).toString();
    expect(jsonLines(resent)).toEqual([...jsonLines([opening, ...sending.checkpoints].join('\n')), stored.at(-1)]);
    expect(await verify('--archive')).toMatchObject({ intact: true, records: 27, chains: 1, unsigned: 0 });
  });
});

test('the released cursor of a feed goes on after its record, once', async () => {
  expect(await list('tail', '--cursor', 'file.cursor')).toEqual(stored.slice(1));
  expect(await list('tail', '--cursor', 'file.cursor')).toEqual([]);
});

import { expect, it } from 'vitest';
import { chainLines, chainStart, parseRecord } from '../../line.js';
import { glance } from './glance.js';
import { forEachKey } from './keys.js';

const lineOf = (fields = {}) => {
  const entry = {
    ...{ time: '2026-03-01T12:00:00.000Z', decisionId: 'b7cb1eba-2e1f', decision: 'allow', kind: 'sign', via: 'batch' },
    principal: { issuer: 'https://id', subject: 'al', tokenId: 't', actor: 'app' },
    request: { method: 'GET', headers: { 'if-match': '"e\u0001"' } },
    accesses: [{ action: 's3:ListBucket', resource: 'b/é😀', prefix: true, size: { kind: 'exact', bytes: 10 } }],
    claims: { groups: ['a', 'b'], none: [], n: -1.5, no: null },
    expiresAt: '2026-03-01T12:15:00.000Z',
    ...fields,
  };
  return chainLines(chainStart('w1'), [JSON.stringify(entry)])
    .bytes.toString()
    .trimEnd();
};

const SEVERAL = { accesses: [{ resource: 'a"b' }, { resource: '/', parts: [{ resource: 't', prefix: true }] }] };

function indexed(record) {
  if (!record) return undefined;
  const keys = [];
  forEachKey(record, (kind, text) => keys.push(kind + text));
  return JSON.stringify([keys, record.expiresAt]);
}

it.each([
  ['a listing through an app', {}],
  ['a refusal', { decision: 'deny', expiresAt: undefined, reason: 'No rule allows "it".' }],
  ['several accesses', SEVERAL],
  ['a plain read', { principal: { issuer: 'i', subject: 's' }, accesses: [{ action: 'a', resource: 'r' }] }],
])('reads %s as the parser does', (_, fields) => {
  const line = lineOf(fields);
  expect(indexed(glance(line))).toBeDefined();
  expect(indexed(glance(line))).toBe(indexed(parseRecord(line)));
});

it.each([{}, SEVERAL])('never differs from the parser, whatever is put in, changed or left out: %#', (given) => {
  const names = 'version seq time decisionId decision kind principal accesses expiresAt subject actor resource prefix';
  const fields = [
    ...names.split(' '),
    'parts',
    'aliases',
    '__proto__',
    String.raw`\u0073ubject`,
    String.raw`\u006bind`,
  ].flatMap((name) =>
    ['"token"', 'false', '[{"resource":"x"}]', '{"subject":"x"}'].map((value) => `,"${name}":${value}`),
  );
  const pieces = ['', ...'"\\,:{}[]0-.e \t\r\0x\u2028', '\\u00', '\\n', ',{"resource":"x"}', ...fields];
  const line = lineOf(given);
  const differing = [];
  let taken = 0;
  for (let at = 0; at <= line.length; at++) {
    for (const piece of pieces) {
      for (const changed of [0, 1].map((cut) => line.slice(0, at) + piece + line.slice(at + cut))) {
        const record = glance(changed);
        if (record && ++taken && indexed(record) !== indexed(parseRecord(changed))) differing.push(changed);
      }
    }
  }
  expect(differing).toEqual([]);
  expect(taken).toBeGreaterThan(1000);
});

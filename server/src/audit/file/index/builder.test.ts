import fc from 'fast-check';
import { expect, it } from 'vitest';
import { IndexBuilder } from './builder.js';
import { KeyTable } from './key-table.js';

const finished = (steps) => {
  for (;;) {
    const { done, value } = steps.next();
    if (done) return value;
  }
};

it('writes keys and offsets as a sorted map and JSON.stringify do', () => {
  const part = fc.constantFrom(...'ab"\\\0\x7fé\u0161\uffff😀', '\ud800', 'long/'.repeat(7));
  const text = fc.array(part, { maxLength: 5 }).map((parts) => parts.join(''));
  const step = fc.constantFrom(0, 0, 1, 9, 10, 99, 1000, 2 ** 32, 10 ** 11);
  const uses = fc.array(fc.tuple(fc.constantFrom('r', 's'), text, step), {
    minLength: 1,
    maxLength: 6000,
    size: 'max',
  });
  const table = new KeyTable();
  fc.assert(
    fc.property(uses, (given) => {
      const model = new Map();
      let offset = 0;
      table.clear();
      for (const [kind, name, by] of given) {
        offset += by;
        table.add(kind, name, offset);
        model.set(kind + name, (model.get(kind + name) ?? new Set()).add(offset));
      }
      const keys = [...model.keys()].sort();
      const entries = keys.map((key) => [key, ...[...model.get(key)].map((at, n, all) => at - (all[n - 1] ?? 0))]);
      const { json, ...bounds } = table.page(finished(table.sort()));
      expect(json.toString()).toBe(JSON.stringify(entries));
      expect(bounds).toEqual({ firstKey: keys[0], lastKey: keys.at(-1) });
    }),
    { seed: 3, numRuns: 20, endOnFailure: true },
  );
});

it('ends a run of pages after the line that brings it to 200,000 keys', () => {
  const lines = Array.from({ length: 202 }, (_, n) => {
    const accesses = Array.from({ length: 1000 }, (_, key) => ({ resource: `${n}/${key}` }));
    return `${JSON.stringify({ version: 1, seq: 1, time: '', decisionId: 'id', decision: 'allow', accesses })}\n`;
  });
  const builder = new IndexBuilder(new KeyTable());
  const sizes = [];
  for (const pages of [builder.add(Buffer.from(lines.join(''))), builder.finish()])
    for (const page of pages) if (page) sizes.push(JSON.parse(page.json.toString()).length);
  expect(sizes).toEqual([...Array(390).fill(512), 321, 512, 512, 512, 465]);
});

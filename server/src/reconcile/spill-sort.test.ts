import fc from 'fast-check';
import { expect, it, onTestFinished } from 'vitest';
import { SpillSort } from './spill-sort.js';

it('keeps groups together and in order, however little fits in memory', () => {
  const group = fc.constantFrom('', 'a', 'a\t', 'a\n', 'a"', '\ud800', '😀', '\uffff');
  const row = fc.tuple(group, fc.maxSafeNat(), fc.oneof(fc.string({ unit: 'binary' }), fc.constant('é'.repeat(9000))));
  fc.assert(
    fc.property(fc.array(row, { maxLength: 200, size: 'max' }), fc.integer({ min: 1, max: 30_000 }), (rows, limit) => {
      const sort = new SpillSort(limit);
      for (const item of rows) sort.add(item[0], item[1], item);
      const sorted = [...sort.sorted()];
      expect([...sort.sorted()]).toEqual(sorted);
      sort.close();
      const texts = (items) => items.map((item) => JSON.stringify(item)).sort();
      expect(texts(sorted.map(([item]) => item))).toEqual(texts(rows));
      expect(sorted.filter(([, isFirst]) => isFirst)).toHaveLength(new Set(rows.map(([name]) => name)).size);
      const fits = ([[name, order], isFirst], at) =>
        isFirst || (name === sorted[at - 1][0][0] && order >= sorted[at - 1][0][1]);
      expect(sorted.every(fits)).toBe(true);
    }),
    { seed: 1, numRuns: 15 },
  );
});

it.each([1000, 50_000, 400_000, 10_000_000])('sorts rows of every length alike with %i bytes of memory', (limit) => {
  const items = Array.from({ length: 3000 }, (_, n) => [(n * 7919) % 3000, '\0\n'.repeat(n % 1000 ? n % 97 : 40_000)]);
  const sort = new SpillSort(limit);
  onTestFinished(() => sort.close());
  for (const item of items) sort.add('', item[0] * 2 ** 40, item);
  expect([...sort.sorted()].map(([item]) => item)).toEqual(items.toSorted(([a], [b]) => a - b));
});

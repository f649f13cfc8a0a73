import { createHash } from 'node:crypto';
import { expect, test } from 'vitest';
import { chainLines, chainStart } from './line.js';

const texts = ['a', '€'.repeat(900), '😀é', ''].map((reason) => JSON.stringify({ reason }));

test.each([
  ['no room', undefined],
  ['room for its characters and not for its bytes', Buffer.alloc(2500)],
  ['a room that was used before', Buffer.alloc(20_000, 'x')],
  ['a room inside a larger buffer', Buffer.alloc(20_000).subarray(7)],
])('chains whole lines with %s', (_name, room) => {
  const { bytes, head } = chainLines(chainStart('w1'), texts, room);
  let prev = '0'.repeat(64);
  const lines = texts.map((text, index) => {
    const record = { version: 1, seq: index + 1, writer: 'w1', ...JSON.parse(text), prev };
    prev = createHash('sha256').update(JSON.stringify(record).slice(0, -1)).digest('hex');
    return `${JSON.stringify({ ...record, hash: prev })}\n`;
  });
  expect(bytes.toString()).toBe(lines.join(''));
  expect(head).toEqual({ writer: 'w1', seq: 4, hash: prev });
});

import { PassThrough, Readable } from 'node:stream';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, it } from 'vitest';
import { toWebStream } from './web-stream.js';

it('gives every chunk in order', async () => {
  const source = Readable.from([Buffer.from('a'), Buffer.from('b')]);
  expect(await new Response(toWebStream(source, 0)).text()).toBe('ab');
});

it.each([0, 1])('takes %i chunks before anyone reads', async (chunksAhead) => {
  let taken = 0;
  const source = {
    async *[Symbol.asyncIterator]() {
      for (;;) yield Uint8Array.of(++taken);
    },
    destroy() {},
  };
  toWebStream(source, chunksAhead);
  await nextTurn();
  expect(taken).toBe(chunksAhead);
});

it('destroys a source that it is waiting for, when its reader cancels', async () => {
  const source = new PassThrough();
  const reader = toWebStream(source, 0).getReader();
  const reading = reader.read();
  await nextTurn();
  await reader.cancel();
  expect([(await reading).done, source.destroyed]).toEqual([true, true]);
});

it("passes on the source's error", async () => {
  const source = new PassThrough();
  const reading = toWebStream(source, 0).getReader().read();
  await nextTurn();
  source.destroy(new Error('cut off'));
  await expect(reading).rejects.toThrow('cut off');
});

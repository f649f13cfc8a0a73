/** What is needed of a Node stream. */
interface ByteSource extends AsyncIterable<Uint8Array> {
  destroy(): unknown;
}

/**
 * A Node stream as a web stream. Node 20's own `Readable.toWeb` reads far ahead, since it counts its buffer in chunks
 * instead of bytes. It also throws, beyond any catch, if its reader cancels while a chunk is on its way.
 *
 * @param chunksAhead How many chunks to take from the source before the reader asks for them.
 */
export function toWebStream(source: ByteSource, chunksAhead: number): ReadableStream<Uint8Array> {
  const chunks = source[Symbol.asyncIterator]();
  return new ReadableStream(
    {
      async pull(controller) {
        const { done, value } = await chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
      cancel: () => void source.destroy(),
    },
    { highWaterMark: chunksAhead },
  );
}

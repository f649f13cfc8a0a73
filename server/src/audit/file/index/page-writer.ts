const [QUOTE, BACKSLASH, COMMA, OPEN, CLOSE, ZERO] = [0x22, 0x5c, 0x2c, 0x5b, 0x5d, 0x30];
/** In JSON, one UTF-16 unit takes up to six bytes, and a whole number up to sixteen. */
const BYTES_A_UNIT = 6;
const MAX_DIGITS = 16;

/** Writes a page's entries as the UTF-8 of what `JSON.stringify` gives, without making a string for each key. */
export class PageWriter {
  #bytes = Buffer.allocUnsafe(64 * 1024);
  #end = 0;

  /** @param texts Holds the key as UTF-16LE, from `start` to `end`. */
  startEntry(texts: Buffer, start: number, end: number): void {
    const bytes = this.#withRoomFor(((end - start) / 2) * BYTES_A_UNIT + 5);
    let to = this.#end;
    if (to === 0) bytes[to++] = OPEN;
    else {
      bytes[to++] = CLOSE;
      bytes[to++] = COMMA;
    }
    bytes[to++] = OPEN;
    const keyStart = to;
    bytes[to++] = QUOTE;
    for (let at = start; at < end; at += 2) {
      const code = texts[at] as number;
      if (texts[at + 1] !== 0 || code < 0x20 || code > 0x7f || code === QUOTE || code === BACKSLASH) {
        this.#end = keyStart + bytes.write(JSON.stringify(texts.toString('utf16le', start, end)), keyStart);
        return;
      }
      bytes[to++] = code;
    }
    bytes[to++] = QUOTE;
    this.#end = to;
  }

  addStep(step: number): void {
    const bytes = this.#withRoomFor(1 + MAX_DIGITS);
    bytes[this.#end] = COMMA;
    let last = this.#end + 1;
    for (let limit = 10; limit <= step; limit *= 10) last++;
    for (let at = last, rest = step; at > this.#end; at--) {
      const tens = Math.floor(rest / 10);
      bytes[at] = ZERO + rest - 10 * tens;
      rest = tens;
    }
    this.#end = last + 1;
  }

  /** Ends the page. Its bytes are good until the next entry starts. */
  take(): Buffer {
    const bytes = this.#withRoomFor(2);
    const page = bytes.fill(CLOSE, this.#end, this.#end + 2).subarray(0, this.#end + 2);
    this.#end = 0;
    return page;
  }

  #withRoomFor(length: number): Buffer {
    if (this.#end + length > this.#bytes.length) this.#bytes = Buffer.concat([this.#bytes], 2 * (this.#end + length));
    return this.#bytes;
  }
}

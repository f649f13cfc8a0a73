import { randomInt } from 'node:crypto';
import type { Page } from './format.js';
import { PageWriter } from './page-writer.js';

const BUCKET_BITS = 17;
const MAX_GROWTH = 32 * 2 ** 20;
/** About a millisecond of sorting. */
const LOOKS_A_STEP = 100_000;

// Keys and uses lie in one buffer, and each is known by its place there. These are the places of their fields.
/** Its text is UTF-16, whose order is that of strings. */
const KEY = { earlierInBucket: 0, lastUse: 4, bytes: 8, text: 10 } as const;
/** One line that has a key. */
const USE = { earlier: 0, offset: 4, end: 12 } as const;
const NONE = 0;
const FIRST = 2;

/** Keys that are alike in their first `depth` bytes. */
type Range = [start: number, end: number, depth: number];

/**
 * Keys, each with the offsets of its lines. As strings and arrays in a `Map`, they would cost the garbage collector
 * more time than all the rest of indexing.
 */
export class KeyTable {
  size = 0;
  #keys = new Uint32Array(1024);
  #data = new DataView(new ArrayBuffer(256 * 1024));
  #end = FIRST;
  readonly #lastInBucket = new Uint32Array(2 ** BUCKET_BITS);
  /** Callers choose the keys, so they must not know which ones share a bucket. */
  readonly #seed = randomInt(2 ** 30);
  readonly #writer = new PageWriter();

  /** Empties it, and keeps its memory: fresh memory is slow to write, and slow to be freed. */
  clear(): void {
    this.size = 0;
    this.#end = FIRST;
    this.#lastInBucket.fill(NONE);
  }

  /** The key is `kind`, which is one character, and then `text`. Offsets come in order. */
  add(kind: string, text: string, offset: number): void {
    const data = this.#withRoomFor(KEY.text + 2 + 2 * text.length + USE.end);
    const key = this.#keyOf(kind, text);
    const last = data.getUint32(key + KEY.lastUse);
    if (last !== NONE && data.getFloat64(last + USE.offset) === offset) return;
    data.setUint32(this.#end + USE.earlier, last);
    data.setFloat64(this.#end + USE.offset, offset);
    data.setUint32(key + KEY.lastUse, this.#end);
    this.#end += USE.end;
  }

  /**
   * The keys in the order of their texts, by three-way radix quicksort. It yields to offer a pause, since sorting
   * a segment's keys at once would stall signing.
   */
  *sort(): Generator<undefined, Uint32Array> {
    const keys = this.#keys.subarray(0, this.size);
    const ranges: Range[] = keys.length > 1 ? [[0, keys.length, 0]] : [];
    while (ranges.length > 0) {
      yield;
      for (let looks = 0; looks < LOOKS_A_STEP && ranges.length > 0; ) looks += this.#split(keys, ranges);
    }
    return keys;
  }

  /** Its bytes are good until the next page is asked for. */
  page(keys: Uint32Array): Page {
    const data = this.#data;
    const texts = Buffer.from(data.buffer);
    const endOf = (key: number): number => key + KEY.text + data.getUint16(key + KEY.bytes);
    const textOf = (key = NONE): string => texts.toString('utf16le', key + KEY.text, endOf(key));
    const offsets: number[] = [];
    for (const key of keys) {
      this.#writer.startEntry(texts, key + KEY.text, endOf(key));
      let count = 0;
      for (let use = data.getUint32(key + KEY.lastUse); use !== NONE; use = data.getUint32(use + USE.earlier))
        offsets[count++] = data.getFloat64(use + USE.offset);
      for (let before = 0; count-- > 0; before = offsets[count] as number)
        this.#writer.addStep((offsets[count] as number) - before);
    }
    return { firstKey: textOf(keys[0]), lastKey: textOf(keys.at(-1)), json: this.#writer.take() };
  }

  /** Replaces the last range with its keys below, at and above one character. Returns how many keys it had. */
  #split(keys: Uint32Array, ranges: Range[]): number {
    const [start, end, depth] = ranges.pop() as Range;
    const pivot = this.#codeAt(keys[start + Math.floor(Math.random() * (end - start))] as number, depth);
    let below = start;
    let above = end;
    for (let at = start; at < above; ) {
      const key = keys[at] as number;
      const code = this.#codeAt(key, depth);
      if (code === pivot) at++;
      else if (code < pivot) {
        keys[at++] = keys[below] as number;
        keys[below++] = key;
      } else {
        keys[at] = keys[--above] as number;
        keys[above] = key;
      }
    }
    if (below - start > 1) ranges.push([start, below, depth]);
    if (below === start && above === end) ranges.push([start, end, this.#firstDifference(keys, start, end, depth)]);
    else if (above - below > 1) ranges.push([below, above, depth + 2]);
    if (end - above > 1) ranges.push([above, end, depth]);
    return end - start;
  }

  /** Keys often share a long start. This passes over it in one round, and not in one for each character. */
  #firstDifference(keys: Uint32Array, start: number, end: number, depth: number): number {
    const first = keys[start] as number;
    let limit = this.#data.getUint16(first + KEY.bytes);
    for (let at = start + 1; at < end; at++) {
      let same = depth;
      while (same < limit && this.#codeAt(keys[at] as number, same) === this.#codeAt(first, same)) same += 2;
      limit = same;
    }
    return limit;
  }

  #codeAt(key: number, depth: number): number {
    return depth < this.#data.getUint16(key + KEY.bytes) ? this.#data.getUint16(key + KEY.text + depth, true) : -1;
  }

  /** The text is written at the end of the buffer, and stays there only if it is new. */
  #keyOf(kind: string, text: string): number {
    const data = this.#data;
    const added = this.#end;
    let hash = this.#seed ^ kind.charCodeAt(0);
    data.setUint16(added + KEY.text, kind.charCodeAt(0), true);
    for (let at = 0; at < text.length; at++) {
      const code = text.charCodeAt(at);
      data.setUint16(added + KEY.text + 2 + 2 * at, code, true);
      hash = Math.imul(hash ^ (hash >>> 15) ^ code, 0x2c1b3c6d);
    }
    const length = KEY.text + 2 + 2 * text.length;
    data.setUint16(added + KEY.bytes, length - KEY.text);
    const bucket = hash >>> (32 - BUCKET_BITS);
    const last = this.#lastInBucket[bucket] as number;
    for (let key = last; key !== NONE; key = data.getUint32(key + KEY.earlierInBucket)) {
      let same: number = KEY.bytes;
      while (same < length && data.getUint16(key + same) === data.getUint16(added + same)) same += 2;
      if (same === length) return key;
    }
    data.setUint32(added + KEY.earlierInBucket, last);
    data.setUint32(added + KEY.lastUse, NONE);
    this.#lastInBucket[bucket] = added;
    this.#end += length;
    if (this.size === this.#keys.length) {
      const larger = new Uint32Array(4 * this.size);
      larger.set(this.#keys);
      this.#keys = larger;
    }
    this.#keys[this.size++] = added;
    return added;
  }

  #withRoomFor(bytes: number): DataView {
    if (this.#end + bytes > this.#data.byteLength) {
      // Few and large steps: a copy takes time, and room that is never written takes no memory.
      const larger = new Uint8Array(this.#end + bytes + Math.min(7 * this.#end, MAX_GROWTH));
      larger.set(new Uint8Array(this.#data.buffer));
      this.#data = new DataView(larger.buffer);
    }
    return this.#data;
  }
}

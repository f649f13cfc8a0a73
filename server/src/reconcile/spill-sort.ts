import { SpillFile } from './spill-file.js';

/** The size of a sorted run, and what all runs together read ahead when they are merged. */
const MEMORY_BYTES = 16 * 2 ** 20;
const WRITE_BYTES = 256 * 1024;
const MIN_READ_BYTES = 4096;
const MAX_READ_BYTES = 256 * 1024;

// A row is its length, its group's length, the group as JSON, the order, and the item as JSON. From the group on, rows
// sort by their bytes: no JSON text starts another, and a big-endian number that is not negative sorts so too.
// As strings, rows would live just long enough for the garbage collector to move each one twice.
const GROUP_LENGTH = 4;
const GROUP = 8;
const ORDER_BYTES = 8;
const BYTES_A_CHARACTER = 3;

interface Row {
  readonly bytes: Buffer;
  readonly start: number;
}

/** No row is the start of another, unless their items are numbers. Those may come in any order. */
function compare(a: Buffer, aStart: number, b: Buffer, bStart: number): number {
  const length = Math.min(a.readUInt32LE(aStart), b.readUInt32LE(bStart));
  for (let at = GROUP; at < length; at++) {
    const difference = (a[aStart + at] as number) - (b[bStart + at] as number);
    if (difference !== 0) return difference;
  }
  return 0;
}

const isBefore = (a: Row, b: Row): boolean => compare(a.bytes, a.start, b.bytes, b.start) < 0;

/** Reads one run of the file, and stands at a row of it. */
class Lane implements Row {
  bytes: Buffer;
  start = 0;
  /** How much of `bytes` holds rows, from `position` in the file. */
  #filled = 0;

  constructor(
    private readonly file: SpillFile,
    private position: number,
    private readonly end: number,
    private readonly buffer: Buffer,
  ) {
    this.bytes = buffer;
    this.#fill();
  }

  /** False at the end of the run. */
  advance(): boolean {
    this.start += this.bytes.readUInt32LE(this.start);
    if (this.position + this.start === this.end) return false;
    const left = this.#filled - this.start;
    if (left < GROUP || left < this.bytes.readUInt32LE(this.start)) this.#fill();
    return true;
  }

  #fill(): void {
    this.position += this.start;
    this.start = 0;
    this.#read(this.buffer);
    const length = this.buffer.readUInt32LE(0);
    if (length > this.#filled) this.#read(Buffer.allocUnsafe(length));
  }

  #read(into: Buffer): void {
    this.bytes = into;
    this.#filled = Math.min(into.length, this.end - this.position);
    this.file.read(into.subarray(0, this.#filled), this.position);
  }
}

/** Restores a heap whose top has grown. */
function sink(heap: Lane[]): void {
  const lane = heap[0] as Lane;
  let at = 0;
  for (let child = 1; child < heap.length; at = child, child = 2 * at + 1) {
    if (child + 1 < heap.length && isBefore(heap[child + 1] as Lane, heap[child] as Lane)) child++;
    if (!isBefore(heap[child] as Lane, lane)) break;
    heap[at] = heap[child] as Lane;
  }
  heap[at] = lane;
}

/** All runs are merged in one pass. A row is good until the next is asked for. */
function* merge(lanes: Lane[]): Generator<Row> {
  const heap = lanes.sort((a, b) => compare(a.bytes, a.start, b.bytes, b.start));
  for (let top = heap[0]; top; top = heap[0]) {
    yield top;
    if (!top.advance()) {
      if (heap.length === 1) return;
      heap[0] = heap.pop() as Lane;
    }
    sink(heap);
  }
}

/** Sorts any number of items in bounded memory, by group and then by order. What does not fit goes to a temporary file. */
export class SpillSort<Item> {
  size = 0;
  /** The rows that are not in the file yet. */
  #rows = Buffer.alloc(0);
  #starts: number[] = [];
  #end = 0;
  #file: SpillFile | undefined;
  /** Where each run ends in the file. */
  readonly #runEnds: number[] = [];

  constructor(private readonly memoryBytes = MEMORY_BYTES) {}

  /** @param order A number that is not negative. */
  add(group: string, order: number, item: Item): void {
    const [name, json] = [JSON.stringify(group), JSON.stringify(item)];
    const most = GROUP + ORDER_BYTES + BYTES_A_CHARACTER * (name.length + json.length);
    if (this.#end + most > this.#rows.length) {
      this.#spill();
      if (most > this.#rows.length) this.#rows = Buffer.allocUnsafe(Math.max(most, this.memoryBytes));
    }
    const [rows, start] = [this.#rows, this.#end];
    const nameBytes = rows.write(name, start + GROUP);
    const itemStart = rows.writeDoubleBE(order, start + GROUP + nameBytes);
    this.#end = itemStart + rows.write(json, itemStart);
    rows.writeUInt32LE(this.#end - start, start);
    rows.writeUInt32LE(nameBytes, start + GROUP_LENGTH);
    this.#starts.push(start);
    this.size++;
  }

  /** Each item, and whether it is the first of its group. It can be read more than once, but not while adding. */
  *sorted(): Generator<[item: Item, isFirst: boolean]> {
    let group: string | undefined;
    for (const { bytes, start } of this.#file ? this.#fromFile(this.#file) : this.#fromMemory()) {
      const groupEnd = start + GROUP + bytes.readUInt32LE(start + GROUP_LENGTH);
      const before = group;
      group = bytes.toString('latin1', start + GROUP, groupEnd);
      const json = bytes.toString('utf8', groupEnd + ORDER_BYTES, start + bytes.readUInt32LE(start));
      yield [JSON.parse(json), group !== before];
    }
  }

  close(): void {
    this.#file?.close();
    this.#file = undefined;
    [this.#rows, this.#starts, this.#end] = [Buffer.alloc(0), [], 0];
  }

  *#fromMemory(): Generator<Row> {
    const bytes = this.#rows;
    for (const start of this.#starts.sort((a, b) => compare(bytes, a, bytes, b))) yield { bytes, start };
  }

  /** The lanes share the memory that held the rows. */
  #fromFile(file: SpillFile): Generator<Row> {
    this.#spill();
    const ends = this.#runEnds;
    const share = Math.min(MAX_READ_BYTES, Math.floor(this.#rows.length / ends.length));
    const bufferOf = (run: number): Buffer =>
      share < MIN_READ_BYTES ? Buffer.allocUnsafe(MIN_READ_BYTES) : this.#rows.subarray(run * share, (run + 1) * share);
    return merge(ends.map((end, run) => new Lane(file, ends[run - 1] ?? 0, end, bufferOf(run))));
  }

  #spill(): void {
    if (this.#starts.length === 0) return;
    this.#file ??= new SpillFile();
    const file = this.#file;
    const waiting = Buffer.allocUnsafe(WRITE_BYTES);
    let filled = 0;
    for (const { bytes, start } of this.#fromMemory()) {
      const end = start + bytes.readUInt32LE(start);
      for (let from = start; from < end; ) {
        const copied = bytes.copy(waiting, filled, from, end);
        from += copied;
        filled = (filled + copied) % WRITE_BYTES;
        if (filled === 0) file.append(waiting);
      }
    }
    file.append(waiting.subarray(0, filled));
    this.#runEnds.push(file.size);
    [this.#starts, this.#end] = [[], 0];
  }
}

import { NEWLINE } from '../blocks.js';
import type { Page, Summary } from './format.js';
import { readIndexed } from './glance.js';
import type { KeyTable } from './key-table.js';
import { DAMAGED_KEY, forEachKey } from './keys.js';

// These numbers are part of the format: `verify` builds an index again, and expects the same pages.
const KEYS_A_PAGE = 512;
/** Bounds the memory for a huge segment, which then has several runs of pages. */
const KEYS_A_RUN = 200_000;

/**
 * Makes the pages of a segment's index from its blocks. The same bytes always give the same pages.
 * Where a method yields nothing, it offers its caller a pause. A page is good until the next is asked for.
 */
export class IndexBuilder implements Summary {
  bytes = 0;
  lines = 0;
  damaged = 0;
  lastExpiry = 0;

  /** @param table One table can serve many builders, one after another. */
  constructor(private readonly table: KeyTable) {
    table.clear();
  }

  *add(block: Buffer): Generator<Page | undefined> {
    for (let start = 0, end = block.indexOf(NEWLINE); end >= 0; start = end + 1, end = block.indexOf(NEWLINE, start)) {
      this.#addLine(block.toString('utf8', start, end), this.bytes + start);
      if (this.table.size >= KEYS_A_RUN) yield* this.finish();
    }
    this.bytes += block.length;
    yield;
  }

  *finish(): Generator<Page | undefined> {
    const { table } = this;
    const keys = yield* table.sort();
    for (let first = 0; first < keys.length; first += KEYS_A_PAGE)
      yield table.page(keys.subarray(first, first + KEYS_A_PAGE));
    table.clear();
  }

  #addLine(line: string, offset: number): void {
    const record = readIndexed(line);
    this.lines++;
    if (!record) this.damaged++;
    this.lastExpiry = Math.max(this.lastExpiry, Date.parse(record?.expiresAt ?? '') || 0);
    if (record) forEachKey(record, (kind, text) => this.table.add(kind, text, offset));
    else this.table.add(DAMAGED_KEY, '', offset);
  }
}

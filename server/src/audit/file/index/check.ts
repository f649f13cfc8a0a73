import { basename } from 'node:path';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { readBlocks } from '../blocks.js';
import { indexPath, type Segment } from '../folder.js';
import { IndexBuilder } from './builder.js';
import { type Header, headerLine, type Page } from './format.js';
import { IndexFile } from './index-file.js';
import type { KeyTable } from './key-table.js';

/** Some twenty pages: each trip to the disk takes longer than comparing one. */
const AHEAD_BYTES = 64 * 1024;

/** Compares an index with the one that its segment's blocks give. */
class IndexCheck {
  readonly #builder: IndexBuilder;
  readonly #pages: Header['pages'][number][] = [];
  #same = true;

  constructor(
    private readonly index: IndexFile,
    table: KeyTable,
  ) {
    this.#builder = new IndexBuilder(table);
  }

  add(block: Buffer): Promise<void> {
    return this.#compare(this.#builder.add(block));
  }

  async isRight(): Promise<boolean> {
    await this.#compare(this.#builder.finish());
    // Retention took the segment before it could be read.
    if (this.#builder.bytes === 0) return true;
    return this.#same && this.index.headerLine.toString() === headerLine(this.#builder, this.#pages);
  }

  async #compare(pages: Iterable<Page | undefined>): Promise<void> {
    for (const page of pages) {
      if (!page) {
        await nextTurn();
        continue;
      }
      const number = this.#pages.length;
      this.#pages.push([page.firstKey, page.lastKey, this.index.header.pages[number]?.[2] ?? 0]);
      const stored = await this.index.pageJson(number, AHEAD_BYTES).catch(() => undefined);
      this.#same &&= stored?.equals(page.json) === true;
    }
  }
}

/** The blocks of a segment. Once they are read, it reports an index that could hide one of their records. */
export async function* blocksCheckingIndex(
  segment: Segment,
  table: KeyTable,
  report: (problem: string) => void,
): AsyncGenerator<Buffer> {
  const fail = (what: string): undefined =>
    void report(
      `The index ${basename(indexPath(segment))} ${what}, so a query could miss a record. Keep a copy, then run "countersign audit index --rebuild".`,
    );
  const index = await IndexFile.open(segment).catch(() => fail('cannot be read'));
  if (!index) return yield* readBlocks(segment.path);
  try {
    const check = new IndexCheck(index, table);
    for await (const block of readBlocks(segment.path)) {
      yield block;
      await check.add(block);
    }
    if (!(await check.isRight())) fail('does not match its segment');
  } finally {
    await index.close();
  }
}

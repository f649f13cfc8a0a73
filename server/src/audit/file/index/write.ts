import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { readBlocks } from '../blocks.js';
import { indexPath, listChains, replaceFile, type Segment } from '../folder.js';
import { IndexBuilder } from './builder.js';
import { type Header, headerLine, type Page, packPage } from './format.js';
import { IndexFile } from './index-file.js';
import { KeyTable } from './key-table.js';

export interface IndexOptions {
  /** Only this chain. */
  readonly writer?: string | undefined;
  /** Also segments that have an index. */
  readonly rebuild?: boolean | undefined;
  /** Runs after each millisecond or so of work. It may throw, to stop. */
  readonly pause?: (() => Promise<unknown>) | undefined;
  /** The paths of segments that need no second look. It is added to. */
  readonly done?: Set<string> | undefined;
}

async function writeIndex(segment: Segment, table: KeyTable, pause: () => Promise<unknown>): Promise<boolean> {
  const builder = new IndexBuilder(table);
  const directory: Header['pages'][number][] = [];
  const packed: Buffer[] = [];
  async function take(pages: Iterable<Page | undefined>): Promise<void> {
    for (const page of pages) {
      if (page) {
        const bytes = await packPage(page);
        packed.push(bytes);
        directory.push([page.firstKey, page.lastKey, bytes.length]);
      }
      await pause();
    }
  }
  for await (const block of readBlocks(segment.path)) await take(builder.add(block));
  await take(builder.finish());
  if (builder.bytes === 0) return false;
  const path = indexPath(segment);
  const content = Buffer.concat([Buffer.from(`${headerLine(builder, directory)}\n`), ...packed]);
  // A command may be writing the same index as the server.
  await replaceFile(path, content, `${path}.${randomUUID()}.tmp`);
  return true;
}

async function hasIndex(segment: Segment): Promise<boolean> {
  const index = await IndexFile.open(segment).catch(() => undefined);
  await index?.close();
  return index !== undefined;
}

/** Gives each closed segment of a folder its index, the newest first. Resolves to how many were written. */
export async function indexFolder(dir: string, options: IndexOptions = {}): Promise<number> {
  const { writer, rebuild, pause = nextTurn, done } = options;
  const table = new KeyTable();
  let written = 0;
  for (const [chain, segments] of await listChains(dir)) {
    if (chain !== (writer ?? chain)) continue;
    for (const segment of segments.slice(0, -1).reverse()) {
      if (done?.has(segment.path)) continue;
      if ((rebuild || !(await hasIndex(segment))) && (await writeIndex(segment, table, pause))) written++;
      done?.add(segment.path);
    }
  }
  return written;
}

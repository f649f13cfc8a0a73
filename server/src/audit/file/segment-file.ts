import fs from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { dirname } from 'node:path';
import { FILE_MODE, syncFolder } from './folder.js';

/** A handle's own method takes far longer to start, which a lone request would wait for. */
function datasync({ fd }: FileHandle): Promise<void> {
  return new Promise((resolve, reject) => fs.fdatasync(fd, (error) => (error ? reject(error) : resolve())));
}

/** The segment being written. It holds either all of an append or, after `rollBack`, none of it. */
export class SegmentFile {
  /** Bytes beyond `size` may be in the file. */
  #dirty = false;

  private constructor(
    readonly path: string,
    private readonly file: FileHandle,
    private readonly inode: number,
    /** The bytes that are durable. */
    public size: number,
  ) {}

  static async open(path: string): Promise<SegmentFile> {
    const file = await open(path, 'a', FILE_MODE);
    try {
      // A killed server may have left records that no flush covered, and a checkpoint is about to vouch for them.
      await datasync(file);
      await syncFolder(dirname(path));
      const { ino, size } = await file.stat();
      return new SegmentFile(path, file, ino, size);
    } catch (error) {
      await file.close();
      throw error;
    }
  }

  /** Writing to a file that was deleted or replaced succeeds, and nobody could ever read the record. */
  isUntouched(): boolean {
    const stats = fs.statSync(this.path, { throwIfNoEntry: false });
    return stats?.ino === this.inode && stats.size === this.size;
  }

  get dirty(): boolean {
    return this.#dirty;
  }

  async append(bytes: Buffer): Promise<void> {
    await this.#flush(bytes);
    this.size += bytes.length;
    this.#dirty = false;
  }

  /** Finds out whether this many bytes could be appended, and leaves none. */
  async tryAppend(length: number): Promise<void> {
    await this.#flush(Buffer.alloc(length, ' '));
    await this.rollBack();
  }

  async rollBack(): Promise<void> {
    if ((await this.file.stat()).size > this.size) await this.file.truncate(this.size);
    await datasync(this.file);
    this.#dirty = false;
  }

  close(): Promise<void> {
    return this.file.close();
  }

  async #flush(bytes: Buffer): Promise<void> {
    this.#dirty = true;
    try {
      // A copy into the page cache takes less time than a second trip through the thread pool.
      for (let written = 0; written < bytes.length; ) written += fs.writeSync(this.file.fd, bytes, written);
      await datasync(this.file);
    } catch (error) {
      // If this fails too, the file stays dirty and is rolled back before the next append.
      await this.rollBack().catch(() => undefined);
      throw error;
    }
  }
}

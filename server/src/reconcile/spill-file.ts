import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

function fault(what: 'read' | 'written', cause: unknown): Error {
  const { code } = cause as NodeJS.ErrnoException;
  const isFull = code === 'ENOSPC' || code === 'EDQUOT' || code === 'EFBIG';
  const why = isFull ? 'is full' : code === 'ENOENT' ? 'does not exist' : `cannot be ${what}`;
  return new Error(
    `The temporary folder ${tmpdir()} ${why} (${code}). Set TMPDIR to a folder with about 2 kB of room for each line of the logs.`,
  );
}

/** A temporary file that has no name, so that it is gone however the process ends. */
export class SpillFile {
  size = 0;
  readonly #fd: number;

  constructor() {
    try {
      const path = join(tmpdir(), `countersign-sort-${randomUUID()}`);
      this.#fd = openSync(path, 'wx+', 0o600);
      unlinkSync(path);
    } catch (cause) {
      throw fault('written', cause);
    }
  }

  append(bytes: Buffer): void {
    try {
      for (let done = 0; done < bytes.length; )
        done += writeSync(this.#fd, bytes, done, bytes.length - done, this.size + done);
    } catch (cause) {
      throw fault('written', cause);
    }
    this.size += bytes.length;
  }

  /** Fills the buffer. */
  read(into: Buffer, position: number): void {
    for (let done = 0, count = 0; done < into.length; done += count) {
      try {
        count = readSync(this.#fd, into, done, into.length - done, position + done);
      } catch (cause) {
        throw fault('read', cause);
      }
      if (count === 0) throw new Error('A temporary file was cut short.');
    }
  }

  close(): void {
    closeSync(this.#fd);
  }
}

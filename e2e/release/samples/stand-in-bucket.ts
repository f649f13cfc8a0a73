import { hash } from 'node:crypto';
import { existsSync, mkdirSync, readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import type { Answer, Call } from './stand-in-call.js';

const STORED_AT = new Date('2026-03-01T12:00:00Z');

/** A store whose objects are the files `BUCKET/KEY` of a folder. It checks no signature, and lists in one page. */
export class StandInBucket {
  takesUploads = true;
  readonly #dir: string;

  constructor(dir: string) {
    this.#dir = dir;
  }

  put(name: string, content: string | Buffer): void {
    mkdirSync(dirname(join(this.#dir, name)), { recursive: true });
    writeFileSync(join(this.#dir, name), content);
  }

  keys(bucket: string, prefix = ''): string[] {
    const root = join(this.#dir, bucket);
    const names = existsSync(root) ? readdirSync(root, { recursive: true, encoding: 'utf8' }) : [];
    return names.filter((name) => name.startsWith(prefix) && statSync(join(root, name)).isFile()).sort();
  }

  answer({ method, url, copySource, body }: Call): Answer {
    const name = decodeURIComponent(url.pathname).replace(/^\/|\/$/g, '');
    if (!name.includes('/')) return url.search ? { body: this.#list(name, url.searchParams) } : { status: 404 };
    if (method === 'PUT') {
      if (!this.takesUploads) return { status: 503 };
      this.put(name, copySource ? this.#read(decodeURIComponent(copySource)) : body);
      return { body: copySource && `<CopyObjectResult><ETag>${this.#etag(name)}</ETag></CopyObjectResult>` };
    }
    if (!existsSync(join(this.#dir, name))) return { status: 404 };
    const content = this.#read(name);
    const headers = { 'content-length': `${content.length}`, 'last-modified': STORED_AT.toUTCString() };
    return { headers: { ...headers, etag: this.#etag(name) }, body: content };
  }

  #read(name: string): Buffer {
    return readFileSync(join(this.#dir, name));
  }

  /** As under SSE-KMS, a copy has another ETag than its source. */
  #etag(name: string): string {
    return `"${hash('sha256', name + this.#read(name).toString('hex')).slice(0, 12)}"`;
  }

  #list(bucket: string, query: URLSearchParams): string {
    const prefix = query.get('prefix') ?? '';
    const [root, item] = query.has('versions') ? ['ListVersionsResult', 'Version'] : ['ListBucketResult', 'Contents'];
    const keys = this.keys(bucket, prefix).filter((key) => key > (query.get('start-after') ?? ''));
    const entries = keys.map((key) => {
      const slash = query.has('delimiter') ? key.indexOf('/', prefix.length) : -1;
      if (slash >= 0) return `<CommonPrefixes><Prefix>${key.slice(0, slash + 1)}</Prefix></CommonPrefixes>`;
      const name = `${bucket}/${key}`;
      return `<${item}><Key>${key}</Key><ETag>${this.#etag(name)}</ETag><Size>${this.#read(name).length}</Size>
        <LastModified>${STORED_AT.toISOString()}</LastModified></${item}>`;
    });
    return `<${root}><IsTruncated>false</IsTruncated>${[...new Set(entries)].join('')}</${root}>`;
  }
}

import type { getCanonicalHeaders, SignatureV4 } from '@smithy/signature-v4';
import onDemand from '#on-demand';
import { encodeQuery } from './query.js';
import type { AbsentHeaders, SigV4Request } from './request.js';

type LibraryRequest = Parameters<typeof getCanonicalHeaders>[0];
type LibraryOptions = ConstructorParameters<typeof SignatureV4>[0];

/** The headers of one request, ready to be signed. */
export interface CanonicalHeaders {
  /** A `name:value` line for each, with its line break. */
  readonly lines: string;
  /** The value of `SignedHeaders`. With the style `omit` it names more headers than there are lines. */
  readonly list: string;
}

/** What follows from the names of a request's headers. */
interface Layout {
  /** As the request had them. */
  readonly present: readonly string[];
  /** Sorted: those that get a line. */
  readonly names: readonly string[];
  readonly list: string;
}

const NONE_ABSENT: AbsentHeaders = { style: 'omit', names: [] };
const MAX_LAYOUTS = 32;
const LOOSE_SPACE = /^ | $| {2}|[^ -~]/;

function canonicalValue(value = ''): string {
  if (!LOOSE_SPACE.test(value)) return value;
  const headers: LibraryRequest['headers'] = { value };
  return onDemand.smithy().getCanonicalHeaders({ headers } as LibraryRequest).value ?? '';
}

/** The library gives a normalised path only to a subclass, and only as a line of its whole text. */
function pathNormalizer(): (path: string) => string {
  class Paths extends onDemand.smithy().SignatureV4Base {
    constructor() {
      // This step reads no key, region or hash.
      super({ uriEscapePath: true } as LibraryOptions);
    }

    readonly normalize = (path: string): string =>
      this.createCanonicalRequest({ method: '', path } as LibraryRequest, {}, '').split('\n', 2)[1] ?? '';
  }
  return new Paths().normalize;
}

function sameNames(a: readonly string[], b: readonly string[]): boolean {
  return a.length === b.length && a.every((name, index) => name === b[index]);
}

/** The library's canonical path, query and header values, extended by absent headers. */
export class Canonicalizer {
  // Requests differ in their values far more than in their header names, and sorting some thirty names is slow.
  readonly #layouts = new WeakMap<AbsentHeaders, Layout[]>();
  readonly #path: (path: string) => string;

  constructor(normalizePath: boolean) {
    this.#path = normalizePath ? pathNormalizer() : (path) => path;
  }

  /** Takes every header, where the library would leave out cache-control and others that a policy may have seen. */
  headers(given: SigV4Request['headers'], absent = NONE_ABSENT): CanonicalHeaders {
    const { names, list } = this.#layout(Object.keys(given), absent);
    let lines = '';
    for (const name of names) lines += `${name}:${canonicalValue(given[name])}\n`;
    return { lines, list };
  }

  /** Returns the canonical request, and its query for the URL. */
  request(
    { method, path, payloadHash }: SigV4Request,
    query: SigV4Request['query'],
    { lines, list }: CanonicalHeaders,
  ): { text: string; query: string } {
    const canonicalQuery = encodeQuery(query);
    return {
      text: `${method}\n${this.#path(path)}\n${canonicalQuery}\n${lines}\n${list}\n${payloadHash}`,
      query: canonicalQuery,
    };
  }

  #layout(present: readonly string[], absent: AbsentHeaders): Layout {
    const layouts = this.#layouts.get(absent) ?? [];
    const known = layouts.find((layout) => sameNames(layout.present, present));
    if (known) return known;
    const all = [...new Set([...present, ...absent.names])].sort();
    const layout = { present, names: absent.style === 'empty' ? all : present.toSorted(), list: all.join(';') };
    this.#layouts.set(absent, [layout, ...layouts.slice(0, MAX_LAYOUTS - 1)]);
    return layout;
  }
}

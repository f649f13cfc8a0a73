import { Refusal } from '../../core/refusal.js';
import { quote } from '../../text/quote.js';
import { rememberLast } from '../../text/remember-last.js';

/** A URL cut into its parts. `new URL()` is no use here: it resolves `..` and turns `\` into `/` unasked. */
export interface SplitUrl {
  readonly scheme: 'http' | 'https';
  /** As the Host header has it: in lower case, and with its port unless that is the scheme's own. */
  readonly host: string;
  /** Still encoded. It starts with a slash. */
  readonly rawPath: string;
  /** Still encoded, without the `?`. */
  readonly rawQuery: string;
}

/** Printable ASCII, without a backslash or a "#". */
const PLAIN = /^[ -"$-[\]-~]*$/;
const ORIGIN = /^(https?):\/\/(.*)$/is;
// DNS allows 253 characters, which also bounds a target's search for a bucket in a host of many dots.
const AUTHORITY = /^([a-z0-9_.-]{1,253}|\[[0-9a-f:.]{2,45}\])(?::(\d{1,5}))?$/i;
const DEFAULT_PORTS = { http: 80, https: 443 };

// No message repeats the URL: it may hold a password or an earlier signature.
function checkCharacters(url: string): void {
  if (/\p{Cc}/u.test(url) || !url.isWellFormed()) {
    throw new Refusal(
      'invalid_request',
      'The URL holds a control character or broken Unicode. Percent-encode it as UTF-8.',
    );
  }
  if (url.includes('\\')) {
    throw new Refusal(
      'ambiguous_request',
      'The URL holds a backslash, which some clients read as a slash. Write / or %5C.',
    );
  }
  if (url.includes('#')) {
    throw new Refusal(
      'ambiguous_request',
      'The URL holds a fragment, which no client sends. Remove it, or write # as %23.',
    );
  }
}

const readOrigin = rememberLast((origin: string): Pick<SplitUrl, 'scheme' | 'host'> => {
  const [, rawScheme, authority = ''] = ORIGIN.exec(origin) ?? [];
  if (rawScheme === undefined) {
    throw new Refusal(
      'invalid_request',
      'The URL has no scheme that can be signed. Start it with https:// or http://.',
    );
  }
  if (authority.includes('@'))
    throw new Refusal('invalid_request', 'The URL holds user info before its host. Remove it.');

  const scheme = rawScheme.length === 5 ? 'https' : 'http';
  const [, name, rawPort] = AUTHORITY.exec(authority) ?? [];
  const port = rawPort === undefined ? DEFAULT_PORTS[scheme] : Number(rawPort);
  if (name === undefined || port < 1 || port > 65_535) {
    throw new Refusal(
      'invalid_request',
      "The URL's host or port is malformed. Write a host outside ASCII in Punycode.",
    );
  }
  const host = port === DEFAULT_PORTS[scheme] ? name.toLowerCase() : `${name.toLowerCase()}:${port}`;
  return { scheme, host };
});

export function splitUrl(url: string): SplitUrl {
  if (!PLAIN.test(url)) checkCharacters(url);
  const mark = url.indexOf('?');
  const place = mark < 0 ? url : url.slice(0, mark);
  const slash = place.indexOf('/', place.indexOf('//') + 2);
  const { scheme, host } = readOrigin(slash < 0 ? place : place.slice(0, slash));
  return { scheme, host, rawPath: slash < 0 ? '/' : place.slice(slash), rawQuery: mark < 0 ? '' : url.slice(mark + 1) };
}

/** Decodes a part of a URL exactly once. */
export function decodeOnce(raw: string, where: 'path' | 'query'): string {
  // S3 reads a raw "+" as a space and MinIO as a plus, so it names no single thing.
  if (raw.includes('+')) {
    throw new Refusal(
      'ambiguous_request',
      `The URL's ${where} holds a raw "+", which stores read in two ways. Write %2B for a plus or %20 for a space.`,
    );
  }
  if (!raw.includes('%')) return raw;
  try {
    return decodeURIComponent(raw);
  } catch {
    throw new Refusal(
      'invalid_request',
      `The URL's ${where} holds a bad escape: it must be UTF-8, with a percent sign written %25.`,
    );
  }
}

/** Decodes a query. A repeated key is refused: S3 acts on the first value, and a signature does not fix their order. */
export function parseQuery(rawQuery: string): Record<string, string> {
  const query: Record<string, string> = Object.create(null);
  for (const pair of rawQuery.split('&')) {
    if (pair === '') continue;
    const cut = pair.indexOf('=');
    const name = decodeOnce(cut < 0 ? pair : pair.slice(0, cut), 'query');
    if (name in query)
      throw new Refusal('ambiguous_request', `The query key ${quote(name)} is repeated. Give it once.`);
    query[name] = cut < 0 ? '' : decodeOnce(pair.slice(cut + 1), 'query');
  }
  return query;
}

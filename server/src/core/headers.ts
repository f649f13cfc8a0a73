import { quote } from '../text/quote.js';
import { Refusal } from './refusal.js';

const NAME = /^[\w!#$%&'*+.^`|~-]+$/;
const PRINTABLE_ASCII = /^[ -~]*$/;

/** Checks one value. No message repeats it: it may be an encryption key. */
export function checkHeaderValue(name: string, value: string): void {
  if (PRINTABLE_ASCII.test(value)) return;
  throw /\p{Cc}/u.test(value)
    ? new Refusal('invalid_request', `The header ${quote(name)} holds a control character.`)
    : new Refusal(
        'ambiguous_request',
        `The header ${quote(name)} holds text outside ASCII, which clients send as different bytes. Percent-encode it.`,
      );
}

function trimmed(name: string, value: string): string {
  checkHeaderValue(name, value);
  return value.trim();
}

/** Puts names in lower case, trims values and joins lists with the bare comma that SigV4 signs. */
export function normalizeHeaders(
  given: Readonly<Record<string, string | readonly string[]>> = {},
): Record<string, string> {
  const headers: Record<string, string> = Object.create(null);
  for (const rawName of Object.keys(given)) {
    if (!NAME.test(rawName)) {
      throw new Refusal(
        'invalid_request',
        `${quote(rawName)} is not a header name: it is empty, or holds a space, a separator or a control character.`,
      );
    }
    const name = rawName.toLowerCase();
    if (name in headers) {
      throw new Refusal(
        'ambiguous_request',
        `The header ${quote(name)} is given twice, in different case. Give it once, as a list.`,
      );
    }
    const value = given[rawName] ?? [];
    if (typeof value === 'string') headers[name] = trimmed(name, value);
    else if (value.length > 0) headers[name] = value.map((item) => trimmed(name, item)).join(',');
  }
  return headers;
}

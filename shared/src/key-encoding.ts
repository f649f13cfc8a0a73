const UNRESERVED_OR_SLASH = /^[\w.~/-]*$/;

/**
 * Percent-encodes all but RFC 3986's unreserved characters, as SigV4 requires.
 *
 * @example
 * encodeComponent('a b/c!'); // 'a%20b%2Fc%21'
 */
export function encodeComponent(text: string): string {
  // A program without types may give a number, as in a query that its middleware adds to.
  return encodeKey(String(text)).replaceAll('/', '%2F');
}

/**
 * Encodes an object's key for the path of a URL. Slashes stay.
 *
 * @example
 * encodeKey('pics/10+2 (1).jpg'); // 'pics/10%2B2%20%281%29.jpg'
 */
export function encodeKey(key: string): string {
  if (UNRESERVED_OR_SLASH.test(key)) return key;
  return encodeURI(key).replace(/[^\w.~/%-]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);
}

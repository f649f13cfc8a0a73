import { hash } from 'node:crypto';

const BLOCK_BYTES = 64;
const DIGEST_BYTES = 32;
/** A string to sign fits in this. A longer text gets a buffer of its own. */
const USUAL_TEXT_BYTES = 1024;
const MAX_UTF8_BYTES = 3;

function paddedKey(key: Uint8Array, pad: number, room: number): Buffer {
  const block = Buffer.alloc(BLOCK_BYTES + room, pad);
  for (const [index, byte] of key.entries()) block[index] = byte ^ pad;
  return block;
}

/**
 * HMAC-SHA256 (RFC 2104) under one key, in hex. `createHmac` makes a native object for each message, and making and
 * collecting it costs several times as much as these two hashes.
 */
export function hmacSigner(key: Uint8Array): (text: string) => string {
  if (key.length > BLOCK_BYTES) throw new RangeError('The key must fit in one block.');
  const usual = paddedKey(key, 0x36, USUAL_TEXT_BYTES);
  const outer = paddedKey(key, 0x5c, DIGEST_BYTES);
  return (text) => {
    const inner =
      text.length * MAX_UTF8_BYTES <= USUAL_TEXT_BYTES ? usual : paddedKey(key, 0x36, Buffer.byteLength(text));
    const padded = new Uint8Array(inner.buffer, inner.byteOffset, BLOCK_BYTES + inner.write(text, BLOCK_BYTES));
    outer.write(hash('sha256', padded, 'binary'), BLOCK_BYTES, 'binary');
    return hash('sha256', outer);
  };
}

import { createHash, type KeyObject, sign } from 'node:crypto';
import { promisify } from 'node:util';

export type HashName = 'sha1' | 'sha256';

export type SignText = (text: string) => Promise<Buffer>;

// RSA takes about a millisecond, so a batch would stall the event loop.
const signOffThread = promisify(sign);

/** Signs with RSA PKCS#1 v1.5, or with ECDSA P-256 in DER. The same text always yields the same signature. */
export function textSigner(key: KeyObject, hash: HashName): SignText {
  if (key.asymmetricKeyType === 'rsa') return (text) => signOffThread(hash, Buffer.from(text), key);

  // Node draws a random nonce for ECDSA, which would defeat a cache window. RFC 6979 derives it from key and digest.
  const scalar = Buffer.from(key.export({ format: 'jwk' }).d ?? '', 'base64url');
  return async (text) => {
    const { p256 } = await import('@noble/curves/nist.js');
    const digest = createHash(hash).update(text).digest();
    return Buffer.from(p256.sign(digest, scalar, { prehash: false, format: 'der', extraEntropy: false }));
  };
}

/** Such as `RSA 2048` or `EC prime256v1`. */
export function describeKey({ asymmetricKeyType: type, asymmetricKeyDetails: details }: KeyObject): string {
  return [type?.toUpperCase(), details?.modulusLength ?? details?.namedCurve].join(' ').trim();
}

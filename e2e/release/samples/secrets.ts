import { createPublicKey, generateKeyPairSync, randomBytes } from 'node:crypto';

const privateKeyEncoding = { type: 'pkcs8', format: 'pem' } as const;
const publicKeyEncoding = { type: 'spki', format: 'pem' } as const;

const checkpoints = generateKeyPairSync('ed25519', { privateKeyEncoding, publicKeyEncoding });
const development = generateKeyPairSync('ed25519', { privateKeyEncoding, publicKeyEncoding });
const rsa = generateKeyPairSync('rsa', { modulusLength: 2048, privateKeyEncoding, publicKeyEncoding });

export const randomSecret = () => randomBytes(32).toString('hex');

/** The key files that the sample configs name, new for each run. */
export const SECRET_FILES = {
  'checkpoint-key.pem': checkpoints.privateKey,
  'checkpoint-key.pub.pem': checkpoints.publicKey,
  'dev-key.pem': development.privateKey,
  'dev-key.pub.pem': development.publicKey,
  'rsa-key.pem': rsa.privateKey,
  'service-account.json': JSON.stringify({ client_email: 'signer@example.com', private_key: rsa.privateKey }),
  'cdn-key.txt': randomBytes(16).toString('base64url'),
  'issuer-secret.txt': randomSecret(),
  'filestack-secret.txt': randomSecret(),
  'metrics-token.txt': randomSecret(),
  'aws-profiles.ini': `[sample]\naws_access_key_id = SAMPLEKEY\naws_secret_access_key = ${randomSecret()}\n`,
  'link-secret.txt': randomSecret(),
  'delegation-secret.txt': randomSecret(),
  'jwks.json': JSON.stringify({ keys: [createPublicKey(rsa.publicKey).export({ format: 'jwk' })] }),
};

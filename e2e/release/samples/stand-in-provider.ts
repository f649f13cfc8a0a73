import { SignJWT } from 'jose';
import type { Answer, Call } from './stand-in-call.js';

const SECRET = Buffer.from('TEST-ONLY-issuer-secret-that-protects-nothing');
export const REFRESH_TOKEN = 'TEST-ONLY-refresh-token';

export const signedInToken = (jti: string) =>
  new SignJWT({ iss: 'signed-in', aud: 'countersign', sub: 'al', jti })
    .setProtectedHeader({ alg: 'HS256' })
    .setExpirationTime(new Date('2026-04-01'))
    .sign(SECRET);

const json = (value: object): Answer => ({
  headers: { 'content-type': 'application/json' },
  body: JSON.stringify(value),
});

/** An identity provider that publishes no keys, and signs `al` in at once. A token's id is the grant that gave it. */
export class StandInProvider {
  /** The form of each request for a token. */
  readonly grants: Record<string, string>[] = [];

  async answer({ url: { origin, pathname }, body }: Call): Promise<Answer | undefined> {
    if (pathname === '/.well-known/openid-configuration') {
      const [token, device, keys] = ['token', 'device', 'jwks'].map((path) => `${origin}/${path}`);
      return json({ issuer: origin, token_endpoint: token, device_authorization_endpoint: device, jwks_uri: keys });
    }
    if (pathname === '/device')
      return json({ device_code: 'device', user_code: 'user', verification_uri: origin, expires_in: 600, interval: 1 });
    if (pathname !== '/token') return undefined;
    const form = Object.fromEntries(new URLSearchParams(body.toString()));
    this.grants.push(form);
    const token = await signedInToken(form.grant_type);
    return json({ token_type: 'Bearer', access_token: token, expires_in: 600, refresh_token: REFRESH_TOKEN });
  }
}

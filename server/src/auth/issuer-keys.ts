import { resolve } from 'node:path';
import type { Environment } from '../core/environment.js';
import { TENANT, withTenant } from '../core/tenant.js';
import { inSection } from '../settings/setting-error.js';
import { type Algorithm, isAlgorithm, verifyBytes } from './algorithms.js';
import { type IssuerConfig, isOpenToTampering, keysAddress } from './config.js';
import { fetchKeys, readRoute } from './fetch-keys.js';
import { invalidToken, type Jwt } from './jwt.js';
import { KeyFile } from './key-file.js';
import { readJwksFile, readPublicKeyFile, secretKey, type VerifyingKey } from './key-set.js';
import { RotatingKeys } from './rotating-keys.js';

type Keys = readonly VerifyingKey[];

function isNamed({ name }: VerifyingKey, { kid }: Jwt['header']): boolean {
  return name === 'any' || kid === undefined || (typeof kid === 'string' && kid === name.kid);
}

function openFile(
  { jwksFile, publicKeyFile, algorithms }: IssuerConfig,
  { baseDir, log }: Environment,
): KeyFile | undefined {
  const file = jwksFile ?? publicKeyFile;
  if (file === undefined) return undefined;
  const read = jwksFile ? readJwksFile : readPublicKeyFile;
  return inSection(
    [jwksFile ? 'jwksFile' : 'publicKeyFile'],
    () => new KeyFile(resolve(baseDir, file), (bytes, path) => read(bytes, path, algorithms), log),
  );
}

/** All the keys of one issuer, wherever they are kept. */
export class IssuerKeys {
  readonly file: KeyFile | undefined;
  readonly #secret: Keys;
  readonly #published: RotatingKeys | undefined;

  /** Reaches no network. Throws a `SettingError` for a key or file that cannot be used. */
  constructor(
    private readonly config: IssuerConfig,
    private readonly environment: Environment,
  ) {
    const { issuer, secret, algorithms } = config;
    this.#secret = secret === undefined ? [] : [inSection(['secret'], () => secretKey(secret, algorithms))];
    this.file = openFile(config, environment);
    if (keysAddress(config) === undefined) return;
    readRoute(config, environment.baseDir);
    this.#published = new RotatingKeys(issuer, (signal) => fetchKeys(config, environment.baseDir, signal), environment);
  }

  /** Those in the config and its files. */
  get local(): Keys {
    return [...this.#secret, ...(this.file?.current.keys ?? [])];
  }

  /** @param onChange Hears when the file's keys were replaced. */
  start(onChange: () => void): void {
    const { issuer, tenants } = this.config;
    const { log } = this.environment;
    if (isOpenToTampering(keysAddress(this.config) ?? ''))
      log.warn({ issuer }, "This issuer's keys come over plain HTTP: whoever can alter that traffic can forge tokens");
    if (issuer.includes(TENANT) && !tenants) log.warn({ issuer }, 'No token can match this issuer. List its `tenants`');
    this.file?.watch(onChange);
    this.#published?.start();
  }

  close(): void {
    this.file?.close();
    this.#published?.close();
  }

  /** Throws or rejects with a `Refusal`. It returns no promise where the key is at hand. */
  checkSignature(jwt: Jwt): void | Promise<void> {
    const { header } = jwt;
    const { alg } = header;
    if (!isAlgorithm(alg))
      throw invalidToken("The token's algorithm is not supported. Use the RS, PS, ES or HS family, or EdDSA.");
    if (alg.startsWith('HS')) {
      if (this.#secret.length > 0) return this.#check(this.#secret, alg, jwt);
      throw invalidToken(
        `The token's algorithm, ${alg}, needs a shared secret, and this server has none for its issuer.`,
      );
    }
    if (!this.#published) return this.#check(this.file?.current.keys ?? this.#secret, alg, jwt);

    const suffice = (keys: Keys): boolean => keys.some((key) => isNamed(key, header) && key.algorithms.includes(alg));
    const keys = this.#published.atHand();
    if (keys && suffice(keys)) return this.#check(keys, alg, jwt);
    return this.#published.find(suffice).then((found) => this.#check(found, alg, jwt));
  }

  #check(keys: Keys, alg: Algorithm, { header, claims, signed, signature }: Jwt): void {
    const named = keys.filter((key) => isNamed(key, header) && this.#servesTenant(key, claims));
    if (named.length === 0) throw invalidToken("The token's key is not among those that its issuer publishes.");
    const fitting = named.filter(({ algorithms }) => algorithms.includes(alg));
    if (fitting.length === 0) {
      const known = [...new Set(named.flatMap(({ algorithms }) => algorithms))].join(', ');
      throw invalidToken(`The token's algorithm is ${alg}, and this server takes its issuer's key for ${known} only.`);
    }
    if (!fitting.some(({ key }) => verifyBytes(alg, key, signed, signature)))
      throw invalidToken("The token's signature is wrong.");
  }

  /** Entra's common key set also holds keys that may sign for one tenant only. */
  #servesTenant({ issuer }: VerifyingKey, { iss, tid }: Jwt['claims']): boolean {
    return !this.config.tenants || typeof issuer !== 'string' || withTenant(issuer, String(tid)) === iss;
  }
}

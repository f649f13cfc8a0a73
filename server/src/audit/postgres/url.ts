import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { Environment, Log } from '../../core/environment.js';
import { readBytes } from '../../settings/text-file.js';

const FILE_PARAMETERS = ['sslrootcert', 'sslcert', 'sslkey'];
const SSL_MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'];
const TLS_PARAMETERS = [...FILE_PARAMETERS, 'ssl', 'sslmode', 'sslnegotiation'];

function findFile(name: string, path: string, { baseDir, log }: Environment): string {
  let file = resolve(baseDir, path);
  if (!existsSync(file) && existsSync(path)) {
    file = resolve(path);
    log.warn({ file }, `The audit database's "${name}" is not beside the config. The working folder's is used.`);
  }
  const isPem = readBytes(file).includes('-----BEGIN ');
  if (!isPem) log.warn({ file }, `The audit database's "${name}" is not a PEM file, so it cannot be used.`);
  return file;
}

/** Warns of TLS parameters that may not do what was meant, and leaves `ssl` in a form that the driver can take. */
function tidy(parameters: URLSearchParams, log: Log): void {
  for (const name of new Set(parameters.keys())) {
    if (TLS_PARAMETERS.includes(name)) {
      // Taking the last, as psql does, would weaken some URLs that work, and keep others from starting.
      if (new Set(parameters.getAll(name)).size > 1)
        log.warn(
          {},
          `"${name}" has several values in the audit database's URL, and only one counts. Remove the others.`,
        );
    } else if (/^ssl[\w-]{1,30}$/i.test(name)) log.warn({}, `"${name}" in the audit database's URL has no effect.`);
  }
  // Any other value makes the driver throw where nothing can catch it.
  const ssl = parameters.getAll('ssl').at(-1);
  if (ssl && !['0', '1', 'true', 'no-verify'].includes(ssl))
    parameters.set('ssl', /^(?:false|off|no|disable)$/i.test(ssl) ? '0' : 'true');
}

/**
 * The URL as the driver needs it: with its files found beside the config, and its `sslmode` spelled out.
 * No mode but `no-verify` takes a certificate that nobody vouches for.
 */
export function driverUrl(url: string, environment: Environment): string {
  const start = url.indexOf('?');
  if (start < 0) return url;
  const parameters = new URLSearchParams(url.slice(start));
  const given = parameters.toString();
  tidy(parameters, environment.log);
  if (parameters.get('sslrootcert') === 'system') {
    parameters.delete('sslrootcert');
    parameters.set('sslmode', 'verify-full');
  }
  for (const name of FILE_PARAMETERS) {
    const path = parameters.get(name);
    if (path) parameters.set(name, findFile(name, path, environment));
  }
  const mode = parameters.get('sslmode');
  if (mode && !SSL_MODES.includes(mode))
    environment.log.warn(
      {},
      `The audit database's "sslmode" is none of ${SSL_MODES.join(', ')}. It counts as verify-full.`,
    );
  if (mode && mode !== 'disable' && mode !== 'no-verify' && !parameters.has('uselibpqcompat')) {
    // As in psql, these two check who signed the certificate and not its name, if the CA is one's own.
    const anyName = parameters.get('sslrootcert') && (mode === 'require' || mode === 'verify-ca');
    parameters.set('sslmode', anyName ? 'verify-ca' : 'verify-full');
    if (anyName) parameters.set('uselibpqcompat', 'true');
  }
  if (parameters.toString() === given) return url;
  // The driver encodes a URL with a raw space or a stray "%" once more, and would then misread our escapes.
  return `${url.slice(0, start).replace(/ |%(?![\da-f]{2})/gi, encodeURIComponent)}?${parameters}`;
}

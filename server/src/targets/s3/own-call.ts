import { encodeQuery } from '../../sigv4/query.js';
import { EMPTY_SHA256 } from '../../sigv4/sha256.js';
import { addressIn, type Location } from './addressing/location.js';
import type { Connection } from './connection.js';
import { type Absent, withAbsent } from './headers/absent-headers.js';
import { CONTENT_SHA256 } from './headers/header-table.js';
import { STAMP_KEY, takesStamp } from './stamp.js';

type Strings = Readonly<Record<string, string>>;

export interface OwnRead {
  /** In place of the location's own. */
  readonly query: Strings;
  readonly stamp: string;
  readonly headers?: Strings;
  readonly absentHeaders?: Absent | undefined;
  /** Sent, and not signed. */
  readonly added?: Strings | undefined;
}

export interface OwnAnswer {
  readonly status: number;
  /** Never shown: an error's text repeats the signature and the session token. */
  readonly text: string;
  /** S3's name for the error. */
  readonly code: string | undefined;
}

/** The place where the server itself reaches what a caller would reach at `location`. */
export function fromInside(location: Location, { internal }: Connection): Location {
  return internal ? addressIn(internal, location.bucket, location.key, location.query) : location;
}

/** Sends a GET to the store, with the target's own credentials. */
export async function readFromStore(
  connection: Connection,
  location: Location,
  { query: given, stamp, headers: more, absentHeaders, added }: OwnRead,
  signal: AbortSignal,
): Promise<OwnAnswer> {
  const { host, path, url } = fromInside(location, connection);
  const query =
    connection.stamps && takesStamp(connection.store, 'GET', location.key) ? { ...given, [STAMP_KEY]: stamp } : given;
  const headers = { ...more, [CONTENT_SHA256]: EMPTY_SHA256 };
  const request = withAbsent(
    { method: 'GET', path, query, headers: { ...headers, host }, payloadHash: EMPTY_SHA256 },
    absentHeaders,
  );
  const signed = connection.signer.sign(
    request,
    await connection.credentials.get(),
    Math.floor(connection.now() / 1000),
  );
  const response = await fetch(`${url}?${encodeQuery(request.query)}`, {
    headers: { ...headers, ...signed.headers, ...added },
    redirect: 'manual',
    signal,
  });
  const text = await response.text();
  return { status: response.status, text, code: /<Code>(\w{1,64})<\/Code>/.exec(text)?.[1] };
}

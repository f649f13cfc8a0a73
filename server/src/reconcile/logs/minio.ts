import { STAMP_KEY } from '../../targets/s3/index.js';
import { namedRequest } from './named.js';
import {
  copySource,
  deleted,
  errorOf,
  type Json,
  NO_REQUEST,
  object,
  type Parsed,
  parametersOf,
  text,
} from './request.js';

/** The key that a step of the request worked on, from a tag such as `name=KEY,pool=1,set=1`. */
function taggedKey(entry: Json, ...steps: string[]): string | undefined {
  const tag = steps.map((step) => text(object(entry.tags)[step])).find(Boolean);
  return /^name=(.+),pool=\d+,set=\d+$/s.exec(tag ?? '')?.[1];
}

/** Where a request went. For a copy, `api` names the source, and for a form it names no key. */
function placeOf(entry: Json, name: string): [bucket: string | undefined, key: string] {
  const api = object(entry.api);
  const [bucket, key] = [text(api.bucket), typeof api.object === 'string' ? api.object : ''];
  if (name === 'PostPolicyBucket') return [bucket, key || (taggedKey(entry, 'PutObject') ?? '')];
  const path = text(entry.requestPath)?.slice(1);
  if (!name.startsWith('Copy') || !path) return [bucket, key];

  const host = text(entry.requestHost) ?? '';
  const isOwnHost = host.startsWith(`${bucket}.`);
  const written = taggedKey(entry, 'CopyObject', 'PutObject', 'PutObjectPart');
  const isVirtual = written === undefined ? isOwnHost && !path.startsWith(`${bucket}/`) : written === path;
  if (isVirtual) return [isOwnHost ? bucket : host.split('.', 1)[0], path];
  const [first, ...rest] = path.split('/');
  return [first, rest.join('/')];
}

/** An entry of MinIO's audit webhook. */
export function parseMinio(entry: Json): Parsed {
  const api = object(entry.api);
  const name = text(api.name);
  const status = Number(api.statusCode);
  if (!name) return undefined;
  // Healing, lifecycle and replication are logged too, with no status.
  if (!status) return NO_REQUEST;
  // It reaches no object, and all that the session does is logged with its parent's key.
  if (name === 'AssumeRole') return NO_REQUEST;
  const query = object(entry.requestQuery);
  const headers = object(entry.requestHeader);
  const [bucket, key] = placeOf(entry, name);
  const credential =
    /Credential=([^/]+)/.exec(text(headers.Authorization) ?? '')?.[1] ?? text(query['X-Amz-Credential']);
  // MinIO joins the values of a repeated name with commas.
  const stamps = text(query[STAMP_KEY])?.split(',');
  const keys = name === 'DeleteMultipleObjects' ? [api.objects].flat().map((item) => object(item).objectName) : [];
  const source = name.startsWith('Copy') ? copySource(headers['X-Amz-Copy-Source']) : undefined;
  // The entry is made when the reply has ended.
  const tookMs = Math.floor(Number(/^(\d+)ns$/.exec(String(api.timeToResponse))?.[1] ?? 0) / 1e6);
  return {
    format: 'minio',
    time: Date.parse(String(entry.time)) - tookMs,
    requestId: text(entry.requestID),
    entryId: `${entry.time} ${name} ${api.object}`,
    ...namedRequest(name, bucket, key, deleted(bucket, keys) ?? source),
    parameters: parametersOf((parameter) => query[parameter]),
    stamp: stamps?.at(-1),
    stampRepeated: (stamps && stamps.length > 1) || undefined,
    keyId: text(entry.accessKey) ?? credential?.split('/', 1)[0],
    user: text(entry.parentUser),
    status,
    error: errorOf(status),
    address: text(entry.remotehost),
    bytes: Math.max(0, Number(api.rx) || 0) + Math.max(0, Number(api.tx) || 0),
  };
}

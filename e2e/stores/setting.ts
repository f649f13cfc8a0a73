import { countersign } from '../support/command.js';
import type { Minio } from '../support/minio.js';
import { startServer } from '../support/server.js';

export const RULES = [
  {
    id: 'own',
    effect: 'allow',
    actions: ['s3:Get*', 's3:Put*', 's3:Delete*', 's3:List*', 's3:AbortMultipartUpload'],
    resources: ['uploads/users/${jwt.sub}/*'],
  },
  {
    id: 'limited',
    effect: 'allow',
    actions: ['s3:PutObject', 's3:GetObject', 's3:AbortMultipartUpload'],
    resources: ['uploads/limited/*'],
    limits: { maxBytes: '11MiB' },
  },
  { id: 'kept', effect: 'deny', actions: ['s3:DeleteObject'], resources: ['uploads/users/${jwt.sub}/kept/*'] },
];

/** As docs/guides/stores.md says: a user of its own for the server, under what `policy iam` prints. */
export async function minioTargetFor(minio: Minio, rules: readonly object[]) {
  const media = { ...minio.target, absentHeaders: 'query', buckets: ['uploads'] };
  const server = await startServer({ targets: { media }, rules });
  const { stdout } = await countersign(['policy', 'iam', '--config', server.configFile]).finally(server.stop);
  return { ...minio.target, ...(await minio.createUser(JSON.parse(stdout))) };
}

import { z } from 'zod';
import { credentialsSchema } from '../../credentials/config.js';
import { flag, httpUrl } from '../../settings/values.js';
import { BUCKET_NAME } from './addressing/bucket-name.js';

const ENDPOINT = /^https?:\/\/(?:[\w.-]+|\[[\da-f:.]+\])(?::[1-9]\d{0,4})?(?:\/(?!\.\.?(?:\/|$))[\w.~-]+)*\/?$/i;
const IP_ADDRESS = /^https?:\/\/(?:\[|[\d.]+(?:[:/]|$))/i;
const AWS_REGION = /^[a-z]{2,4}(?:-[a-z]+)+-\d+$/;

const endpointUrl = httpUrl.refine(
  (url) => ENDPOINT.test(url),
  'write a scheme, a host and at most a port and a plain path',
);

export const s3Schema = z
  .strictObject({
    type: z.literal('s3'),
    region: z
      .string()
      .trim()
      .regex(/^[\w-]{1,64}$/, "write the store's region, such as us-east-1"),
    endpoint: endpointUrl.optional(),
    internalEndpoint: endpointUrl.optional(),
    addressing: z.enum(['path', 'virtual']).optional(),
    absentHeaders: z.enum(['auto', 'off', 'omit', 'empty', 'query']).optional(),
    stamp: flag.optional(),
    buckets: z
      .array(z.string().regex(BUCKET_NAME, "write a bucket's whole name, without s3:// or a wildcard"))
      .min(1, 'name a bucket, or remove this key to serve them all')
      .optional(),
    credentials: credentialsSchema,
  })
  .superRefine(({ region, endpoint, addressing, absentHeaders = 'off' }, context) => {
    const fault = (key: string, message: string): void => context.addIssue({ code: 'custom', path: [key], message });
    if (endpoint === undefined) {
      if (!AWS_REGION.test(region)) fault('region', 'write an AWS region such as eu-west-1, or add an endpoint');
      if (absentHeaders !== 'off' && absentHeaders !== 'auto')
        fault('absentHeaders', 'AWS needs none. Remove this key, or add an endpoint');
    } else if (addressing === 'virtual' && IP_ADDRESS.test(endpoint)) {
      fault('addressing', 'a bucket cannot be a subdomain of an IP address. Write path, or give the endpoint a name');
    }
  });

export type S3Config = z.output<typeof s3Schema>;

import { SignerError } from '@countersign/shared';
import { toError } from '../../files/batch-error.js';
import { StoreError } from '../../files/store/store-error.js';

const PADDING = '(?:=|%3[Dd]){0,2}';
/**
 * A JWT starts with `{` and then a quote or white space. Its rest is optional, so that a long word is scanned once and
 * not from each "eyJ" in it: the gateway's callers write this text.
 */
const JWT = new RegExp(
  String.raw`e(?:yJ|yA[gi]|wo[giJ]|w0K)[\w-]{8,}(${PADDING}\.[\w-]{8,}${PADDING}\.[\w-]*${PADDING})?`,
  'g',
);

/** A token is easily given in the wrong place, and errors repeat what they were given. */
export const withoutTokens = (text: string): string => text.replace(JWT, (word, rest) => (rest ? '[token]' : word));

function messageOf(error: unknown): string {
  if (!(error instanceof SignerError)) return toError(error).message;
  // The user gave a file or a command, and knows of no token function.
  if (error.code === 'token_unavailable' && error.cause) return toError(error.cause).message;
  const misaddressed = error.code === 'not_found' && error.message.includes('no such route');
  return misaddressed ? `${error.message} Give the server's own URL, without /v1.` : error.message;
}

/** The message, with the id that finds the failure in the audit log or at the store. */
export function describeError(error: unknown): string {
  const message = withoutTokens(messageOf(error));
  if (error instanceof SignerError && error.decisionId) return `${message} (decision ${error.decisionId})`;
  return error instanceof StoreError && error.requestId ? `${message} (request ${error.requestId})` : message;
}

export function errorFields(error: unknown): object {
  const { code, status, decisionId, requestId }: Partial<SignerError & Pick<StoreError, 'requestId'>> = Object(error);
  return { code: code ?? 'failed', message: withoutTokens(messageOf(error)), status, decisionId, requestId };
}

import { rememberLast } from './remember-last.js';

/** `toISOString` is slow beside the rest of a signature, so each field of a record gets a formatter of its own. */
export function isoTimeFormatter(): (milliseconds: number) => string {
  return rememberLast((milliseconds) => new Date(milliseconds).toISOString());
}

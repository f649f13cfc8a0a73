import onDemand from '#on-demand';
import type { Log } from './environment.js';
import type { Refusal } from './refusal.js';

const REPEAT_AFTER_MS = 5000;

export const SILENT: Log = { info() {}, warn() {}, error() {} };

/** JSON lines on standard error. Requests are not logged here: the audit log has them, and a link's path is a secret. */
export function createLog(level: string): Log {
  const { pino } = onDemand.pino();
  // A log that cannot be written, as on a full disk, must not end the process.
  const destination = pino.destination({ dest: 2, sync: true, maxLength: 1024 * 1024 }).on('error', () => {});
  return pino({ level, timestamp: pino.stdTimeFunctions.isoTime }, destination);
}

/** An error's messages and nothing else: libraries hang whole requests, credentials and all, on their errors. */
export function describeCause(error: unknown): string {
  const messages: string[] = [];
  for (
    let cause = error;
    cause !== undefined && messages.length < 4;
    cause = cause instanceof Error ? cause.cause : undefined
  ) {
    messages.push(
      cause instanceof Error
        ? cause.message || cause.name
        : typeof cause === 'string'
          ? cause
          : 'a value that is no Error',
    );
  }
  return messages.join(': ');
}

/** Logs the server's own faults, each kind at most once in a few seconds: an outage fails every request alike. */
export function faultLogger(log: Log): (refusal: Refusal) => void {
  const lastLogged = new Map<string, number>();
  return ({ code, message, decisionId, cause }) => {
    if (performance.now() - (lastLogged.get(code) ?? -REPEAT_AFTER_MS) < REPEAT_AFTER_MS) return;
    lastLogged.set(code, performance.now());
    const stack = code === 'internal' && cause instanceof Error ? cause.stack : undefined;
    log.error({ code, decisionId, cause: describeCause(cause), stack }, message);
  };
}

/** Waits for an answer for a bounded time, and then rejects with what `late` gives. The work itself goes on. */
export async function within<T>(timeoutMs: number, answer: T | Promise<T>, late: () => unknown): Promise<T> {
  let timer: NodeJS.Timeout | undefined;
  const timeout = new Promise<never>((_resolve, reject) => {
    timer = setTimeout(() => reject(late()), timeoutMs);
  });
  try {
    return await Promise.race([answer, timeout]);
  } finally {
    clearTimeout(timer);
  }
}

/** Waits for another's function for a bounded time. */
export function withDeadline<T>(name: string, timeoutMs: number, answer: T | Promise<T>): Promise<T> {
  return within(timeoutMs, answer, () => new Error(`${name} took over ${timeoutMs} ms`));
}

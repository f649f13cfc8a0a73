// How the signing benchmark takes and prints its figures.
import { readdirSync, readFileSync } from 'node:fs';

const quantile = (values, share) => values.toSorted((a, b) => a - b)[Math.floor(values.length * share)];
export const median = (values) => quantile(values, 0.5);
export const whole = (value) => Math.round(value).toLocaleString('en-US');

/** The CPU time of all of a process's threads, in microseconds. Only Linux tells it so finely. */
export function cpuTime(pid) {
  if (process.platform !== 'linux') return Number.NaN;
  const nanoseconds = (thread) => Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10);
  return readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + nanoseconds(thread), 0) / 1000;
}

/** Measures each contestant once a round, back and forth, so that none always follows the same one. */
export async function interleave(contestants, rounds, measure) {
  const results = [];
  for (let round = 0; round < rounds; round++) {
    const result = {};
    for (const contestant of round % 2 ? contestants.toReversed() : contestants)
      result[contestant.name] = await measure(contestant);
    results.push(result);
  }
  return results;
}

/** Prints the median of each round's value, the middle half of them, and whether the goal is met. */
export function report(measure, values, { least, most, unit = '×' } = {}) {
  const show = (value) => value.toFixed(unit === '×' ? 2 : 0);
  const middle = median(values);
  const met = middle >= (least ?? 0) && middle <= (most ?? Infinity);
  const goal = least ? `${least}${unit} or more` : most && `${most}${unit} or less`;
  const range = `(${show(quantile(values, 0.25))} to ${show(quantile(values, 0.75))})`;
  console.log(
    `${measure.padEnd(56)}${(show(middle) + unit).padStart(8)}  ${range.padEnd(17)}${goal ? `goal ${goal}: ${met ? 'met' : 'MISSED'}` : ''}`,
  );
}

// Signing speed, as ratios within one run: `npm run bench -- [--quick] [starts] [pauses] [rates] [sizing]`.
import { cpus } from 'node:os';
import { measurePauses } from './sign-pauses.mjs';
import { measureRates } from './sign-rates.mjs';
import { CONNECTIONS, stopAll, stopServers } from './sign-setting.mjs';
import { measureSizing } from './sign-sizing.mjs';
import { measureStarts } from './sign-starts.mjs';

const QUICK = process.argv.includes('--quick');
const ROUNDS = QUICK ? 3 : 21;
// Many short rounds, since a shared machine seldom keeps its speed for the two halves of a long one.
const [RATE_ROUNDS, SECONDS] = [QUICK ? 9 : 101, 0.25];

const PARTS = {
  starts: () => measureStarts(ROUNDS),
  pauses: () => measurePauses(ROUNDS),
  rates: () => measureRates(RATE_ROUNDS, SECONDS),
  sizing: () => measureSizing(),
};
const named = Object.keys(PARTS).filter((name) => process.argv.includes(name));
const usual = Object.keys(PARTS).filter((name) => !QUICK || name !== 'sizing');

try {
  console.log(
    `Node ${process.version}, ${cpus().length} × ${cpus()[0]?.model}. ${CONNECTIONS} connections. Each figure is a median, and then the middle half of the rounds.`,
  );
  for (const name of named.length > 0 ? named : usual) {
    console.log();
    await PARTS[name]();
    await stopServers();
  }
} finally {
  await stopAll();
}

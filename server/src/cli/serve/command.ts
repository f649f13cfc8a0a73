import cluster from 'node:cluster';
import { setFlagsFromString } from 'node:v8';
import { Command } from 'commander';
import { loadConfig } from '../../config/load.js';
import { readText } from '../../settings/text-file.js';
import { startServer } from '../../start-server.js';
import { configOption } from '../environment.js';
import { gatherArrivals } from './arrivals.js';
import { keepLastGoodFiles, setUpWorker } from './last-good.js';
import { superviseWorkers, WORKER_VARIABLE, type WorkerMessage } from './workers.js';

function announce(url: string): void {
  process.stdout.write(`Countersign is listening on ${url}\n`);
}

/** Serves until SIGTERM or SIGINT, then drains. */
async function serve(file: string, worker: number | undefined, onListening: (url: string) => void): Promise<void> {
  // Listening from the start, so that a signal during start-up still ends in a clean close.
  const stopped = new Promise<void>((resolve) => {
    process.on('SIGTERM', resolve).on('SIGINT', resolve);
  });
  // V8 would let garbage grow to four times the live heap, which for a server this small looks like a leak.
  setFlagsFromString('--heap-growing-percent=25');
  // It would also take what waits for a flush to be long-lived, and make it where garbage costs the most.
  setFlagsFromString('--no-allocation-site-pretenuring');
  const starting = (async () =>
    startServer({ config: file }, worker === undefined ? undefined : await setUpWorker(worker, file)))();
  process.on('SIGHUP', async () => {
    const server = await starting.catch(() => undefined);
    server?.reloadTls();
    await server?.reloadPolicyInBackground();
  });

  const server = await starting;
  gatherArrivals(server.app.server, server.app.routing);
  try {
    onListening(await server.listen());
    await stopped;
  } finally {
    await server.close();
  }
}

export function serveCommand(): Command {
  return new Command('serve')
    .description('run the signing server')
    .addOption(configOption())
    .action(async ({ config: file }: { config: string }) => {
      const worker = Number(process.env[WORKER_VARIABLE]);
      if (cluster.isWorker && worker > 0) {
        const report = (url: string): void => void process.send?.({ listeningOn: url } satisfies WorkerMessage);
        // The channel to the primary would keep this process alive.
        return serve(file, worker, report).finally(() => cluster.worker?.disconnect());
      }
      const text = readText(file);
      const { config } = loadConfig(file, { text });
      if (config.workers === 1) return serve(file, undefined, announce);
      keepLastGoodFiles(text);
      return superviseWorkers(config, announce);
    });
}

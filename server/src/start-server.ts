import { setMaxListeners } from 'node:events';
import type { Server as HttpsServer } from 'node:https';
import type { FastifyInstance } from 'fastify';
import { assemble } from './assemble.js';
import { checkConfig, loadConfig } from './config/load.js';
import type { Config } from './config/schema.js';
import { createLog, describeCause, SILENT } from './core/log.js';
import { createApp } from './http/app.js';
import { drainer } from './http/drain.js';
import { localCalls } from './http/local-calls.js';
import { createMounts } from './http/mount.js';
import type { Services } from './http/services.js';
import { readTls } from './http/tls.js';
import type { LastGood } from './policy/watch.js';
import { LOCAL_CALLS, type Server, type ServerOptions } from './server.js';
import { SettingError } from './settings/setting-error.js';

const BASE_PATH = /^(\/(?!\.\.?(\/|$))[\w.~@-]+)*\/?$/;

const LISTEN_FAULTS: Readonly<Record<string, string>> = {
  EADDRINUSE: 'is in use. Stop what holds it, or choose another port',
  EACCES: 'needs more privileges. Choose a port above 1023',
  EADDRNOTAVAIL: "is not one of this machine's addresses",
  ENOTFOUND: 'names no known host',
};

async function listen(app: FastifyInstance, { host, port }: Config['listen']): Promise<string> {
  try {
    return await app.listen({ host, port });
  } catch (error) {
    const fault = LISTEN_FAULTS[(error as NodeJS.ErrnoException).code ?? ''];
    throw fault ? new SettingError(['listen'], `${host}:${port} ${fault}`) : error;
  }
}

function reloadTls(app: FastifyInstance, { config, environment }: Services): boolean {
  try {
    const files = readTls(config.listen, environment.baseDir);
    if (files) (app.server as HttpsServer).setSecureContext(files);
    return true;
  } catch (error) {
    environment.log.error({ cause: describeCause(error) }, 'The TLS files are broken. The last good ones still serve');
    return false;
  }
}

/** Runs every step, last first, even where one fails. */
async function undo(steps: (() => unknown)[]): Promise<void> {
  const step = steps.pop();
  if (!step) return;
  try {
    await step();
  } finally {
    await undo(steps);
  }
}

/** What `countersign serve` tells one of its workers. */
export interface WorkerSetup {
  readonly number: number;
  /** The config's text, where its file has been broken since the primary read it. */
  readonly configText: string | undefined;
  readonly lastGoodPolicy: LastGood;
}

/** Builds a server for `createServer`, or for one of the processes of `countersign serve`. */
export async function startServer(options: ServerOptions, worker: WorkerSetup | undefined): Promise<Server> {
  if (!options?.config) throw new TypeError('options.config must be the path of a config file, or a config object');
  const approvers = [options.approver ?? []].flat();
  if (approvers.some((approver) => typeof approver !== 'function'))
    throw new TypeError('options.approver must be a function, or a list of them');
  const { authenticate, onUpload } = options;
  for (const [name, hook] of Object.entries({ authenticate, onUpload }))
    if (hook !== undefined && typeof hook !== 'function') throw new TypeError(`options.${name} must be a function`);
  if (options.basePath !== undefined && !BASE_PATH.test(options.basePath))
    throw new TypeError('options.basePath must be a plain path such as /sign');
  const basePath = options.basePath?.replace(/\/$/, '');

  const { config, baseDir, warnings, locate } =
    typeof options.config === 'string'
      ? loadConfig(options.config, { text: worker?.configText })
      : checkConfig(options.config, options.baseDir ?? '.');
  const log = options.log === false ? SILENT : options.log || createLog(config.logLevel);
  for (const warning of warnings) log.warn({}, warning);
  if (config.issuers.length === 0 && !authenticate)
    log.warn({}, 'The config has no issuers, so no token will be accepted');

  const closing = new AbortController();
  setMaxListeners(0, closing.signal);
  const closeSteps: (() => unknown)[] = [];
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> => {
    closing.abort();
    closed ??= undo(closeSteps);
    return closed;
  };

  try {
    const environment = { baseDir, log, now: options.now ?? Date.now };
    const onClose = (step: () => unknown): void => void closeSteps.push(step);
    const { services, policy } = await assemble({
      config,
      environment,
      approvers,
      authenticate,
      onUpload,
      basePath,
      worker: worker?.number,
      lastGoodPolicy: worker?.lastGoodPolicy,
      closing: closing.signal,
      onClose,
    });
    const app = await createApp(services);
    onClose(drainer(app, config.timeouts.drain * 1000));
    const server: Server = {
      app,
      ...createMounts(app, services.basePath),
      listen: () =>
        listen(app, config.listen).then(
          (url) => url + services.basePath,
          (error: unknown) => Promise.reject(locate(error)),
        ),
      reloadPolicy: () => policy?.reload() ?? true,
      reloadPolicyInBackground: async () => policy?.reloadInSlices() ?? true,
      reloadTls: () => reloadTls(app, services),
      close,
    };
    return Object.assign(server, { [LOCAL_CALLS]: localCalls(app, services) });
  } catch (error) {
    await close();
    throw locate(error);
  }
}

import { createHash, randomUUID } from 'node:crypto';
import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { mkdir, open, rename, rm } from 'node:fs/promises';
import { homedir } from 'node:os';
import { dirname, join } from 'node:path';
import type { LoginSettings } from '@countersign/shared';

/** One user's sign-in to one server. */
export interface Login {
  readonly url: string;
  /** As they were at the sign-in. A server that later names another issuer does not get the refresh token sent there. */
  readonly settings: LoginSettings;
  readonly token: string;
  /** Milliseconds since 1970, by this machine's clock. */
  readonly obtainedAt: number;
  readonly expiresAt: number;
  readonly refreshToken?: string | undefined;
}

const VERSION = 1;
/** A lock that its holder has not touched for this long was left by a process that died. */
const STALE_LOCK_MS = 20_000;

function loginFolder(env: NodeJS.ProcessEnv): string {
  const base = env.XDG_CONFIG_HOME || (process.platform === 'win32' && env.APPDATA) || join(homedir(), '.config');
  return join(env.COUNTERSIGN_CONFIG_DIR || join(base, 'countersign'), 'logins');
}

/** One spelling for each server. */
export function normalUrl(url: string): string {
  return new URL(url).href.replace(/\/+$/, '');
}

function readLogin(path: string): Login | undefined {
  let stored: Login & { version: number };
  try {
    stored = Object(JSON.parse(readFileSync(path, 'utf8')));
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    if (code === 'ENOENT') return undefined;
    // The parser's message would quote a token.
    throw new Error(`${path} ${code ? `cannot be read (${code})` : 'is damaged'}. Run \`csign login\` again.`);
  }
  if (stored.version > VERSION) throw new Error(`A later csign wrote ${path}. Upgrade, or run \`csign login\` again.`);
  if (typeof stored.token === 'string' && typeof stored.settings?.issuer === 'string') return stored;
  throw new Error(`${path} is damaged. Run \`csign login\` again.`);
}

/** The server that the user is signed in to, where there is exactly one. */
export function onlyLoginUrl(env: NodeJS.ProcessEnv): string | undefined {
  try {
    const folder = loginFolder(env);
    const [name, other] = readdirSync(folder).filter((each) => each.endsWith('.json'));
    return name && !other ? readLogin(join(folder, name))?.url : undefined;
  } catch {
    return undefined;
  }
}

/** Keeps a sign-in in a file that only the user can read. */
export class LoginFile {
  readonly path: string;

  constructor(url: string, env: NodeJS.ProcessEnv) {
    const digest = createHash('sha256').update(normalUrl(url)).digest('hex').slice(0, 16);
    this.path = join(loginFolder(env), `${new URL(url).hostname.replace(/[^\w.-]/g, '')}-${digest}.json`);
  }

  exists(): boolean {
    return existsSync(this.path);
  }

  /** Needs no lock, since the file is only ever replaced whole. */
  read(): Login | undefined {
    return readLogin(this.path);
  }

  async write(login: Login): Promise<void> {
    const next = `${this.path}.${randomUUID()}.tmp`;
    try {
      const handle = await open(next, 'wx', 0o600);
      try {
        await handle.writeFile(`${JSON.stringify({ ...login, version: VERSION }, null, 2)}\n`);
        await handle.sync();
      } finally {
        await handle.close();
      }
      await rename(next, this.path);
    } finally {
      await rm(next, { force: true });
    }
  }

  async remove(): Promise<void> {
    await rm(this.path, { force: true });
  }

  /** Keeps other processes out. A provider that rotates refresh tokens ends the sign-in when one is used twice. */
  async locked<T>(work: () => Promise<T>): Promise<T> {
    await mkdir(dirname(this.path), { recursive: true, mode: 0o700 });
    const { lock } = (await import('proper-lockfile')).default;
    const giveUpAt = performance.now() + 2.5 * STALE_LOCK_MS;
    for (;;) {
      // A lock is lost when the machine sleeps. The work is short, and stopping it would lose the new token.
      const release = await lock(this.path, { realpath: false, stale: STALE_LOCK_MS, onCompromised: () => {} }).catch(
        (error: NodeJS.ErrnoException) => {
          if (error.code === 'ELOCKED' && performance.now() < giveUpAt) return undefined;
          throw new Error(`${this.path} cannot be locked (${error.code}).`);
        },
      );
      if (release) return work().finally(() => release().catch(() => {}));
      await new Promise((resolve) => setTimeout(resolve, 50 + Math.random() * 100));
    }
  }
}

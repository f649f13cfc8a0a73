import { accessSync, constants } from 'node:fs';
import { homedir } from 'node:os';
import { delimiter, join } from 'node:path';

function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}

/** The path of a program, from PATH or else from the further folders. */
export function findProgram(name: string, furtherFolders: readonly string[] = []): string | undefined {
  const folders = [...(process.env.PATH ?? '').split(delimiter).filter(Boolean), ...furtherFolders];
  return folders.map((folder) => join(folder, name)).find(isProgram);
}

/** The path of a program in one of the groups that `.ci/install-programs` makes. */
export function findInGroup(group: string, name: string): string | undefined {
  const path = join(homedir(), '.cache/countersign-tests', group, 'bin', name);
  return isProgram(path) ? path : undefined;
}

/**
 * Whether the suites that need something can run. If not, one line says how to install it.
 * Under `COUNTERSIGN_TEST_ALL=1` its absence is a failure. Name no Debian packages for what `findInGroup` found.
 *
 * @example
 * describe.skipIf(!installed('rclone', findProgram('rclone'), 'rclone'))('rclone', () => {});
 */
export function installed(name: string, found: unknown, debianPackages?: string): boolean {
  if (found) return true;
  const mend = debianPackages
    ? `sudo apt-get install --no-install-recommends ${debianPackages}`
    : 'bash .ci/install-programs';
  if (process.env.COUNTERSIGN_TEST_ALL === '1') {
    throw new Error(`${name} is not installed, and COUNTERSIGN_TEST_ALL=1 requires it. Run: ${mend}`);
  }
  process.stderr.write(`${name} is not installed, so what needs it is left out. Run: ${mend}\n`);
  return false;
}

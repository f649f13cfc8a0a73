import { markedFolder } from '../../../files/list.js';
import { foldersOf, type Item } from '../folders.js';

export interface Pairing {
  /** What the destination has under the name of each source file. */
  counterparts: Map<Item, Item>;
  /** At the destination only. */
  extra: Item[];
  /** The source's folders, as the destination spells them. */
  wantedFolders: Set<string>;
}

export const placeOf = ({ name, at }: Item): string => at ?? name;

const isEmptyFolder = (item: Item): boolean => placeOf(item).endsWith('/') && item.size === 0;

/** Matches two listings by name. */
export function pairUp(source: Item[], destination: Item[]): Pairing {
  const there = new Map(destination.map((item) => [item.name, item]));
  const wantedFolders = foldersOf(source.map((item) => ({ name: placeOf(item) })));
  const pairing: Pairing = { counterparts: new Map(), extra: [], wantedFolders };
  for (const item of source) {
    const name = placeOf(item);
    const other = there.get(name);
    there.delete(name);
    if (!item.error && !isEmptyFolder(item) && other && !other.error) pairing.counterparts.set(item, other);
  }
  // What could not be read may be a folder, and nothing is known of what it holds.
  const unread = new Set(source.filter(({ error }) => error).map(({ name }) => `${name}/`));
  for (const item of there.values()) {
    if (unread.size > 0 && [...foldersOf([item])].some((folder) => unread.has(folder))) continue;
    const marked = markedFolder({ key: item.name, size: item.size ?? 0 });
    // On a disk, a file with a marker's name is a file like any other.
    const isWantedMarker = marked && !item.stamp && wantedFolders.has(marked);
    if (!item.error && !isWantedMarker) pairing.extra.push(item);
  }
  return pairing;
}

/** The source's empty folders that the destination has. */
export function presentFolders(source: Item[], destination: Item[]): Set<Item> {
  const folders = foldersOf(destination);
  return new Set(source.filter((item) => !item.error && isEmptyFolder(item) && folders.has(placeOf(item))));
}

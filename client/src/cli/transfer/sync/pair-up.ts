import { markedFolder } from '../../../files/list.js';
import { foldersOf, type Item } from '../folders.js';

export interface Pairing {
  /** What the destination has under the name of each source file. */
  counterparts: Map<Item, Item>;
  /** The source's empty folders that the destination has. */
  presentFolders: Set<Item>;
  /** At the destination only. */
  extra: Item[];
  /** The source's folders, as the destination spells them. */
  wantedFolders: Set<string>;
}

export const placeOf = ({ name, at }: Item): string => at ?? name;

/** Matches two listings by name. */
export function pairUp(source: Item[], destination: Item[]): Pairing {
  const there = new Map(destination.map((item) => [item.name, item]));
  const foldersThere = foldersOf(destination);
  const wantedFolders = foldersOf(source.map((item) => ({ name: placeOf(item) })));
  const pairing: Pairing = { counterparts: new Map(), presentFolders: new Set(), extra: [], wantedFolders };
  for (const item of source) {
    const name = placeOf(item);
    const other = there.get(name);
    there.delete(name);
    if (item.error) continue;
    if (name.endsWith('/') && item.size === 0) {
      if (foldersThere.has(name)) pairing.presentFolders.add(item);
    } else if (other && !other.error) {
      pairing.counterparts.set(item, other);
    }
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

/** A bucket has a folder only while a key lies in it. So one that is about to lose all its keys needs its marker. */
export function forgetEmptied({ presentFolders }: Pairing, destination: Item[], doomed: Item[]): void {
  const going = new Set(doomed);
  const staying = foldersOf(destination.filter((item) => !going.has(item)));
  for (const folder of presentFolders) if (!staying.has(placeOf(folder))) presentFolders.delete(folder);
}

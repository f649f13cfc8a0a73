// An app's own claims can hold a Set or a Map. Rules would read either as an empty object, and a deny rule would miss it.
import { isMapping } from './claims.js';

/** A Set as a list, a Map as an object, and any other value as it is. */
export function openCollection(value: unknown): unknown {
  if (value instanceof Set) return [...value];
  return value instanceof Map ? Object.fromEntries(value) : value;
}

/** The same at every depth. An instance of another class, such as a `Date`, is left alone, and so is a circle. */
export function openCollections(value: unknown, above: readonly unknown[] = []): unknown {
  if (typeof value !== 'object' || above.includes(value)) return value;
  const opened = openCollection(value);
  const open = (item: unknown): unknown => openCollections(item, [...above, value]);
  if (Array.isArray(opened)) return opened.map(open);
  if (!isMapping(opened) || ![Object.prototype, null].includes(Object.getPrototypeOf(opened))) return opened;
  return Object.fromEntries(Object.entries(opened).map(([name, item]) => [name, open(item)]));
}

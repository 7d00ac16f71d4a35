import { isAtomic } from "../core/atomic.js";
import { builtInNameOf, isObject } from "../core/object-kinds.js";
import { type Path, refuseToShare } from "../core/paths.js";

/** Returns what a search goes on to from an object, or `undefined` if it is not to enter the object. */
type Enter = (object: object) => Iterable<unknown> | undefined;

/** An object's fields, or the entries of a Map or a Set. A view holds no objects. */
export function contentsOf(object: object): Iterable<unknown> | undefined {
  if (ArrayBuffer.isView(object)) return undefined;
  const name = builtInNameOf(object);
  return name === "Map" || name === "Set" ? (object as Set<unknown>) : Object.values(object);
}

/**
 * Throws if an atomic lies within `start`, which is a part of the value that is not copied. It does not enter
 * what has been `searched` before, since each of many objects may have a link to the same one.
 */
export function refuseLostAtomics(
  start: unknown,
  path: Path,
  searched: Set<object>,
  enter: Enter,
): void {
  const pending = [start];
  while (pending.length > 0) {
    const value = pending.pop();
    if (isAtomic(value)) refuseToShare(path, "its atomic would be dropped; use a plain property");
    if (!isObject(value) || searched.has(value)) continue;
    const children = enter(value);
    if (!children) continue;
    searched.add(value);
    for (const child of children) if (isObject(child)) pending.push(child);
  }
}

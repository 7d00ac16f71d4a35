import { isPrimitive } from "../core/describe.js";
import {
  builtInNameOf,
  defineValue,
  isCloneableByRuntime,
  isEnumerable,
  isObject,
  nameOfInstance,
  type Properties,
} from "../core/object-kinds.js";
import {
  mapKeySegment,
  mapValueSegment,
  type Path,
  refuseToShare,
  ROOT,
  setItemSegment,
} from "../core/paths.js";
import { hasOnlyElements, provesSparse } from "./lists.js";
import { contentsOf, refuseLostAtomics } from "./lost-atomics.js";
import { adviceFor, ownRefusalOf } from "./registry.js";

/** A copy in progress. It yields the copy that it needs next and is resumed with the result. */
export type Copying<T = unknown> = Generator<Copying, T, unknown>;

/** Copies an object in a special way, or returns `undefined` to leave it to the copier. */
export type Replace = (object: object, path: Path) => Copying | undefined;

/** Throws if an object must not be left to structured clone. */
export type CheckUncopied = (object: object, path: Path) => void;

/**
 * A placeholder for a copy that cannot be made before its contents are, so that no cycle may lead to
 * it.
 */
export const UNFINISHED = /* @__PURE__ */ Symbol("unfinished");

/**
 * Only a list of all keys shows a non-enumerable one, and for a longer array making it costs more than
 * the copy.
 */
const MAX_LISTED_KEYS = 16;

function isCloneablePrimitive(value: unknown): boolean {
  return isPrimitive(value) && typeof value !== "symbol";
}

/**
 * Copies plain objects, arrays, Maps and Sets, keeping cycles and repeated objects. Other built-ins,
 * such as dates, buffers and ports, are left to structured clone. It throws on anything in which an
 * atomic could go unnoticed.
 */
export class ShapeCopier {
  readonly #copies = new Map<object, unknown>();
  readonly #searched = new Set<object>();
  readonly #replace: Replace;
  readonly #checkUncopied: CheckUncopied | undefined;

  constructor(replace: Replace, checkUncopied?: CheckUncopied) {
    this.#replace = replace;
    this.#checkUncopied = checkUncopied;
  }

  /** Runs the copies on a stack of its own, so that values may nest to any depth. */
  copyWhole(value: unknown): unknown {
    const stack = [this.copy(value, ROOT)];
    let result: unknown;
    while (stack.length > 0) {
      const segment = stack[stack.length - 1].next(result);
      if (segment.done) {
        stack.pop();
        result = segment.value;
      } else stack.push(segment.value);
    }
    return result;
  }

  /** Must be called before the contents of `original` are copied, since they may lead back to it. */
  remember<T>(original: object, copy: T): T {
    this.#copies.set(original, copy);
    return copy;
  }

  copy(value: unknown, path: Path): Copying {
    if (typeof value === "function" || typeof value === "symbol") {
      refuseToShare(path, `a ${typeof value} cannot cross threads`);
    }
    if (!isObject(value)) return finished(value);
    const known = this.#copies.get(value);
    if (known === UNFINISHED) refuseToShare(path, "what pack() returns leads back to its instance");
    if (known !== undefined) return finished(known);
    return this.#replace(value, path) ?? this.#copyBuiltIn(value, path);
  }

  /** Copies the own enumerable properties of `source`, except those in `skipped`. */
  *copyFields<T extends object>(
    source: object,
    target: T,
    path: Path,
    skipped?: readonly PropertyKey[],
  ): Copying<T> {
    for (const key of Reflect.ownKeys(source)) {
      if (skipped?.includes(key)) continue;
      if (typeof key === "symbol" || !isEnumerable(source, key)) {
        refuseHidden(source, key, path, this.#searched);
        continue;
      }
      const value = (source as Properties)[key];
      const copy = isCloneablePrimitive(value)
        ? value
        : yield this.copy(value, { parent: path, segment: key });
      if (key in target) defineValue(target, key, copy, true);
      else (target as Properties)[key] = copy;
    }
    return target;
  }

  #copyBuiltIn(value: object, path: Path): Copying {
    const name = builtInNameOf(value);
    if (!name) {
      if (isCloneableByRuntime(value)) return this.#leaveUncopied(value, path);
      const why = `${nameOfInstance(value)} would lose its class; ${adviceFor(value)}`;
      refuseToShare(path, ownRefusalOf(value) ?? why);
    }
    if (name === "Array" && isPlainList(value as unknown[])) {
      return this.#copyList(value as unknown[], path);
    }
    if (name === "Object" || name === "Array") {
      return this.copyFields(value, this.remember(value, emptyLike(value)), path);
    }
    // Listing a typed array's keys would take as long as the array is.
    if (!ArrayBuffer.isView(value)) {
      for (const key of Reflect.ownKeys(value)) refuseHidden(value, key, path, this.#searched);
    }
    if (name === "Map") return this.#copyMap(value as Map<unknown, unknown>, path);
    if (name === "Set") return this.#copySet(value as Set<unknown>, path);
    return this.#leaveUncopied(value, path);
  }

  #leaveUncopied(value: object, path: Path): Copying {
    this.#checkUncopied?.(value, path);
    return finished(value);
  }

  *#copyList(source: unknown[], parent: Path): Copying {
    for (const key of Object.getOwnPropertySymbols(source))
      refuseHidden(source, key, parent, this.#searched);
    const list = this.remember(source, source.slice());
    for (
      let index = nextToCopy(list, 0);
      index < list.length;
      index = nextToCopy(list, index + 1)
    ) {
      list[index] = yield this.copy(list[index], { parent, segment: index });
    }
    return list;
  }

  *#copyMap(source: Map<unknown, unknown>, parent: Path): Copying {
    const map = this.remember(source, new Map<unknown, unknown>());
    for (const [key, value] of source) {
      map.set(
        isCloneablePrimitive(key) ? key : yield this.copy(key, { parent, segment: mapKeySegment }),
        isCloneablePrimitive(value)
          ? value
          : yield this.copy(value, { parent, segment: mapValueSegment(key) }),
      );
    }
    return map;
  }

  *#copySet(source: Set<unknown>, parent: Path): Copying {
    const set = this.remember(source, new Set<unknown>());
    for (const item of source) {
      set.add(
        isCloneablePrimitive(item)
          ? item
          : yield this.copy(item, { parent, segment: setItemSegment }),
      );
    }
    return set;
  }
}

// eslint-disable-next-line require-yield -- it needs no other copy
function* finished(result: unknown): Copying {
  return result;
}

/** Whether an array has no named properties, and is not sparse. */
function isPlainList(array: unknown[]): boolean {
  let holeCount = 0;
  for (let index = 0; index < array.length; index++) {
    if (array[index] === undefined && !(index in array) && provesSparse(array, ++holeCount))
      return false;
  }
  const count = array.length - holeCount;
  if (count <= MAX_LISTED_KEYS) return Reflect.ownKeys(array).length === count + 1;
  return hasOnlyElements(array, count);
}

/**
 * Returns the first index from `start` on whose element needs copying, or the length if there is none.
 */
function nextToCopy(list: unknown[], start: number): number {
  let index = start;
  while (index < list.length && isCloneablePrimitive(list[index])) index++;
  return index;
}

/** `new Array(length)` would allocate room for every index. */
function holes(length: number): unknown[] {
  const array: unknown[] = [];
  if (length === 0) return array;
  array[length - 1] = undefined;
  delete array[length - 1];
  return array;
}

function emptyLike(value: object): object {
  if (Array.isArray(value)) return holes(value.length);
  return Object.getPrototypeOf(value) === null ? Object.create(null) : {};
}

/** Refuses an atomic under a property that structured clone would skip. */
function refuseHidden(owner: object, key: PropertyKey, parent: Path, searched: Set<object>): void {
  const hidden: unknown = Object.getOwnPropertyDescriptor(owner, key)?.value;
  refuseLostAtomics(hidden, { parent, segment: key }, searched, (object) =>
    object === owner ? undefined : contentsOf(object),
  );
}

import { isAtomic } from "../common/atomic.js";
import { adviceToRegister } from "../common/sharing/registry.js";
import { tagOf } from "../common/support/describe.js";
import {
  type BareCheck,
  builtInNameOf,
  classNameOf,
  type Fields,
  hasOnlyElements,
  isBuffer,
  isEnumerable,
  isObject,
} from "../common/support/object-kinds.js";
import {
  mapKeyStep,
  mapValueStep,
  packedStep,
  type Path,
  refuseToShare,
  setItemStep,
} from "../common/support/paths.js";
import { type FlatInstance, flatten } from "./instances.js";
import { INSTANCE_DEPTH, MAX_DEPTH, MAX_VALUE_BYTES, refuseDepth, refuseSize } from "./limits.js";

const CONTAINERS = ["Map", "Set", "Date", "RegExp", "ArrayBuffer"];

function refuseAt(path: Path, what: string): never {
  return refuseToShare(path, `a shared reference cannot hold ${what}`);
}

/**
 * Throws, naming the path, unless other threads would get an equal copy of `value`. Returns the
 * errors and instances in it with their data, so that `pack` runs once for each.
 */
export function requireStorable(
  value: unknown,
  root: Path,
  rootDepth: number,
  isBare?: BareCheck,
): Map<unknown, FlatInstance> {
  const seen = new Set<object>();
  const instances = new Map<unknown, FlatInstance>();
  const beingPacked = new Set<unknown>();
  let binaryBytes = 0;

  function visit(item: unknown, depth: number, path: Path): void {
    if (typeof item === "function" || typeof item === "symbol") refuseAt(path, `a ${typeof item}`);
    if (typeof item === "string" && item.length > MAX_VALUE_BYTES) refuseSize(root);
    if (!isObject(item)) return;
    if (beingPacked.has(item))
      refuseToShare(path, "what pack() returns leads back to its instance");
    if (seen.has(item)) return;
    seen.add(item);
    if (depth > MAX_DEPTH) refuseDepth(root);
    if (isAtomic(item)) refuseAt(path, `a nested ${tagOf(item)}`);
    const flat = flatten(item);
    if (flat) visitInstance(item, flat, depth + INSTANCE_DEPTH, path);
    else visitBuiltIn(item, depth, path);
  }

  function visitInstance(item: object, flat: FlatInstance, depth: number, path: Path): void {
    instances.set(item, flat);
    if (flat.hidden) visitProperties(flat.hidden, depth, path);
    if (flat.fields) visitProperties(flat.fields, depth, path);
    if (flat.form !== "packed") return;
    beingPacked.add(item);
    visit(flat.packed, depth, { parent: path, step: packedStep });
    beingPacked.delete(item);
  }

  function visitBuiltIn(item: Fields, depth: number, parent: Path): void {
    const name = builtInNameOf(item);
    if (name === "Object" || name === "Array") return visitProperties(item, depth + 1, parent);
    if (!name || !(CONTAINERS.includes(name) || ArrayBuffer.isView(item))) {
      const className = classNameOf(item);
      const advice = name ? "" : `; ${adviceToRegister(className)}`;
      refuseAt(parent, `an instance of ${className}${advice}`);
    }
    if (ArrayBuffer.isView(item)) visitView(item, name, depth, parent);
    else if (name === "ArrayBuffer") visitBuffer(item as unknown as ArrayBuffer, parent);
    else if (name === "Map") {
      for (const [key, entry] of item as unknown as Map<unknown, unknown>) {
        visit(key, depth + 1, { parent, step: mapKeyStep });
        visit(entry, depth + 1, { parent, step: mapValueStep(key) });
      }
    } else if (name === "Set") {
      for (const entry of item as unknown as Set<unknown>) {
        visit(entry, depth + 1, { parent, step: setItemStep });
      }
    }
    if (!hasOnlyContents(item)) refuseProperties(item, name, parent);
  }

  function visitView(view: ArrayBufferView, name: string, depth: number, path: Path): void {
    // devalue copies a Node Buffer's bytes alone, and any other view's whole buffer.
    if (name === "Buffer" && tagOf(view.buffer) === "ArrayBuffer") countBytes(view.byteLength);
    else visit(view.buffer, depth, path);
  }

  function visitBuffer(buffer: ArrayBuffer, path: Path): void {
    if (buffer.resizable) refuseAt(path, "a resizable ArrayBuffer, which would arrive fixed");
    if (!isBuffer(buffer)) refuseAt(path, "a detached ArrayBuffer");
    countBytes(buffer.byteLength);
  }

  function countBytes(bytes: number): void {
    binaryBytes += bytes;
    if (binaryBytes > MAX_VALUE_BYTES) refuseSize(root);
  }

  /** Avoids listing a typed array's indices, which takes a hundred times as long as copying it. */
  function hasOnlyContents(item: object): boolean {
    if (Object.getOwnPropertySymbols(item).length > 0) return false;
    if (!ArrayBuffer.isView(item) || !("BYTES_PER_ELEMENT" in item)) {
      return Object.keys(item).length === 0;
    }
    return hasOnlyElements(item as Uint8Array, isBare);
  }

  function visitProperties(owner: Fields, depth: number, parent: Path): void {
    for (const key of Reflect.ownKeys(owner)) {
      if (!isEnumerable(owner, key)) continue;
      const path = { parent, step: key };
      if (typeof key === "symbol") refuseAt(path, "a property with a symbol for its key");
      if (key === "__proto__") refuseAt(path, "a property called __proto__");
      if (Array.isArray(owner) && !isIndexOf(owner, key))
        refuseAt(path, "a named property of an Array");
      visit(owner[key], depth, path);
    }
  }

  visit(value, rootDepth, root);
  return instances;
}

function isIndexOf({ length = 0 }: Partial<ArrayLike<unknown>>, key: PropertyKey): boolean {
  return typeof key === "string" && /^(0|[1-9]\d*)$/.test(key) && Number(key) < length;
}

/** Refuses the first enumerable property of an object that travels as its contents alone. */
function refuseProperties(item: object, name: string, parent: Path): void {
  const elements = ArrayBuffer.isView(item) ? (item as Uint8Array) : [];
  const key = Reflect.ownKeys(item).find(
    (key) => !isIndexOf(elements, key) && isEnumerable(item, key),
  );
  if (key !== undefined) refuseAt({ parent, step: key }, `a named property of a ${name}`);
}

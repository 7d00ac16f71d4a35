import { isAtomic } from "../common/atomic.js";
import { adviceToRegister } from "../common/sharing/registry.js";
import { tagOf } from "../common/support/describe.js";
import {
  builtInNameOf,
  classNameOf,
  type Fields,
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
  spell,
} from "../common/support/paths.js";
import { type FlatInstance, flatten } from "./instances.js";

/** Room for 16 MiB of anything: binary data grows by a third, and text may take two bytes a character. */
export const MAX_VALUE_BYTES = 67_108_864;

/** Decoding recurses, and has to fit the small stack of a browser's worker. */
const MAX_DEPTH = 500;
/** The levels that an error or an instance is encoded as. */
export const INSTANCE_DEPTH = 3;

export function refuseSize(root: Path): never {
  throw new RangeError(`Cannot share ${spell(root)}: a value may take at most 64 MiB encoded`);
}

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
    if (depth > MAX_DEPTH) {
      throw new RangeError(
        `Cannot share ${spell(root)}: a value may nest at most ${MAX_DEPTH} levels`,
      );
    }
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
    if (name === "Object" || name === "Array") visitProperties(item, depth + 1, parent);
    else if (name === "Map") {
      for (const [key, entry] of item as unknown as Map<unknown, unknown>) {
        visit(key, depth + 1, { parent, step: mapKeyStep });
        visit(entry, depth + 1, { parent, step: mapValueStep(key) });
      }
    } else if (name === "Set") {
      for (const entry of item as unknown as Set<unknown>) {
        visit(entry, depth + 1, { parent, step: setItemStep });
      }
    } else if (
      name === "ArrayBuffer" ||
      (name === "Buffer" && tagOf(item.buffer) === "ArrayBuffer")
    ) {
      // devalue copies a Node Buffer's bytes alone, and any other view's whole buffer.
      binaryBytes += item.byteLength as number;
      if (binaryBytes > MAX_VALUE_BYTES) refuseSize(root);
    } else if (name && ArrayBuffer.isView(item)) visit(item.buffer, depth, parent);
    else if (name !== "Date" && name !== "RegExp") {
      const className = classNameOf(item);
      refuseAt(
        parent,
        `an instance of ${className}${name ? "" : `; ${adviceToRegister(className)}`}`,
      );
    }
  }

  function visitProperties(owner: Fields, depth: number, parent: Path): void {
    for (const key of Reflect.ownKeys(owner)) {
      if (!isEnumerable(owner, key)) continue;
      const path = { parent, step: key };
      if (typeof key === "symbol") refuseAt(path, "a property with a symbol for its key");
      if (key === "__proto__") refuseAt(path, "a property called __proto__");
      if (Array.isArray(owner) && !/^\d+$/.test(key))
        refuseAt(path, "a named property of an array");
      visit(owner[key], depth, path);
    }
  }

  visit(value, rootDepth, root);
  return instances;
}

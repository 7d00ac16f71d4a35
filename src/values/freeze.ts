import { defineValue, isObject } from "../common/core/object-kinds.js";

/** `Object.freeze` does not stop these methods of a Map or a Set. */
const MUTATORS = ["add", "clear", "delete", "getOrInsert", "getOrInsertComputed", "set"];

function refuseChange(): never {
  throw new TypeError(
    "A value that was read from shared memory is frozen: change a copy, or use update()",
  );
}

/**
 * Deeply freezes the plain objects, arrays, Maps and Sets of a value that has just been decoded. It does
 * not enter an instance of a class, whose methods may rely on changing what it holds.
 */
export function freeze(value: object): void {
  const pending = [value];
  function add(part: unknown): void {
    if (isObject(part)) pending.push(part);
  }
  for (let object; (object = pending.pop());) {
    // This tells that the object has been met before. `isFrozen` would look at all its properties again.
    if (!Object.isExtensible(object)) continue;
    const prototype = Object.getPrototypeOf(object);
    if (prototype === Map.prototype || prototype === Set.prototype) {
      (object as Map<unknown, unknown>).forEach((item, key) => {
        add(item);
        add(key);
      });
      for (const name of MUTATORS)
        if (name in object) defineValue(object, name, refuseChange, false);
    } else if (
      prototype === Object.prototype ||
      prototype === Array.prototype ||
      prototype === null
    ) {
      // Unlike a loop over the indices, this takes no time for an array's holes.
      for (const part of Object.values(object)) add(part);
    } else continue;
    Object.freeze(object);
  }
}

import { AtomicArray, atomicArrayOfNulls } from "#main";
import type { KIND } from "../../common/core/atomic.js";
import { AS_ELEMENTS } from "../../common/core/listing.js";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { ArrayMemoryModes } from "./array-memory-modes.js";

/**
 * Atomic references under Java's names.
 *
 * @example
 * const owners = new AtomicReferenceArray<string | null>(2);
 * owners.compareAndSet(0, null, "first"); // true
 */
export class AtomicReferenceArray<E = unknown> extends ArrayMemoryModes<E> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicReferenceArray", {
    style: AS_ELEMENTS,
    pathToSlot: (index) => `.get(${index})`,
  });

  declare readonly [KIND]: "java.AtomicReferenceArray";

  /** A shallow copy of `values`. */
  constructor(values: Iterable<E>);
  /** `length` nulls, which `E` must allow. */
  constructor(length: null extends E ? number : never);
  constructor(lengthOrValues: number | Iterable<E>, ...extra: []) {
    refuseOptions(extra);
    super(
      atomicFrom(lengthOrValues, (source) =>
        typeof source === "number"
          ? (atomicArrayOfNulls(source) as AtomicArray<E>)
          : new AtomicArray(source),
      ),
    );
  }
}

import { AtomicBoolean as KotlinAtomicBoolean } from "#main";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, wrapperType } from "../core/wrapping.js";
import { MemoryModes } from "./memory-modes.js";

/**
 * An atomic flag under Java's names.
 *
 * @example
 * const started = new AtomicBoolean();
 * started.getAndSet(true); // false
 */
export class AtomicBoolean extends MemoryModes<boolean> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicBoolean");

  constructor(initialValue?: boolean, ...extra: []) {
    refuseOptions(extra);
    super(atomicFrom(initialValue, (value) => new KotlinAtomicBoolean(value)));
  }
}

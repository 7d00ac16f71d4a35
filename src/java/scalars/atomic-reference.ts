import { AtomicReference as KotlinAtomicReference } from "#main";
import type { KIND } from "../../common/core/atomic.js";
import { refuseOptions } from "../../common/core/options.js";
import { atomicFrom, pathToValue, wrapperType } from "../core/wrapping.js";
import { Updatable } from "./updatable.js";

/**
 * An atomic reference under Java's names. Without an argument it holds `null`, which `V` must then allow.
 *
 * @example
 * const state = new AtomicReference("idle");
 * state.compareAndSet("idle", "busy"); // true
 */
export class AtomicReference<V = unknown> extends Updatable<V> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType("AtomicReference", {
    pathToSlot: pathToValue,
  });

  declare readonly [KIND]: "java.AtomicReference";

  constructor(...initial: null extends V ? [initialValue?: V] : [initialValue: V]) {
    refuseOptions(initial.slice(1));
    super(
      atomicFrom(
        initial.length > 0 ? initial[0] : null,
        (value) => new KotlinAtomicReference(value as V),
      ),
    );
  }
}

import { AtomicReference as KotlinAtomicReference, type Operation } from "#main";
import { type KIND, takeParts } from "../../common/atomic.js";
import { original } from "../../common/support/original.js";
import { accumulating } from "../support/accumulating.js";
import { atomicFrom, stepToValue, wrapperType } from "../support/wrapping.js";
import { MemoryModes } from "./memory-modes.js";
import type { Updatable } from "./operations.js";

/**
 * An atomic reference under Java's names. Without an argument it holds `null`, which `V` must then allow.
 *
 * @example
 * const state = new AtomicReference("idle");
 * state.compareAndSet("idle", "busy"); // true
 */
export class AtomicReference<V = unknown> extends MemoryModes<V> implements Updatable<V> {
  /** @internal */
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicReference<unknown>>(
    "AtomicReference",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
    { stepToSlot: stepToValue },
  );

  declare readonly [KIND]: "java.AtomicReference";
  readonly #atomic = takeParts<KotlinAtomicReference<V>>();

  constructor(...initial: null extends V ? [initialValue?: V] : [initialValue: V]) {
    super(
      atomicFrom(
        initial.length > 0 ? initial[0] : null,
        (value) => new KotlinAtomicReference(value),
      ),
    );
  }

  get(): V {
    return (#atomic in this ? this : original(this)).#atomic.load();
  }

  set(value: V): void {
    (#atomic in this ? this : original(this)).#atomic.store(value);
  }

  getAndSet(value: V): V {
    return (#atomic in this ? this : original(this)).#atomic.exchange(value);
  }

  compareAndSet(expected: V, value: V): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSet(expected, value);
  }

  compareAndExchange(expected: V, value: V): V {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchange(expected, value);
  }

  getAndUpdate(transform: (current: V) => V): V {
    return (#atomic in this ? this : original(this)).#atomic.fetchAndUpdate(transform);
  }

  updateAndGet(transform: (current: V) => V): V {
    return (#atomic in this ? this : original(this)).#atomic.updateAndFetch(transform);
  }

  getAndAccumulate(operand: V, operation: Operation<V>): V {
    return this.getAndUpdate(accumulating(operand, operation));
  }

  accumulateAndGet(operand: V, operation: Operation<V>): V {
    return this.updateAndGet(accumulating(operand, operation));
  }
}

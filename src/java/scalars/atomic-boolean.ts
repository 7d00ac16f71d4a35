import { AtomicBoolean as KotlinAtomicBoolean } from "#main";
import { takeParts } from "../../common/atomic.js";
import { original } from "../../common/support/original.js";
import { atomicFrom, wrapperType } from "../support/wrapping.js";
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
  static readonly "(type)" = /* @__PURE__ */ wrapperType<AtomicBoolean>(
    "AtomicBoolean",
    (wrapper) => (#atomic in wrapper ? wrapper : original(wrapper)).#atomic,
  );

  readonly #atomic = takeParts<KotlinAtomicBoolean>();

  constructor(initialValue?: boolean) {
    super(atomicFrom(initialValue, (value) => new KotlinAtomicBoolean(value)));
  }

  get(): boolean {
    return (#atomic in this ? this : original(this)).#atomic.load();
  }

  set(value: boolean): void {
    (#atomic in this ? this : original(this)).#atomic.store(value);
  }

  getAndSet(value: boolean): boolean {
    return (#atomic in this ? this : original(this)).#atomic.exchange(value);
  }

  compareAndSet(expected: boolean, value: boolean): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndSet(expected, value);
  }

  compareAndExchange(expected: boolean, value: boolean): boolean {
    return (#atomic in this ? this : original(this)).#atomic.compareAndExchange(expected, value);
  }
}

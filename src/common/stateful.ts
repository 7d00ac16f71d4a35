import { Atomic } from "./atomic.js";
import { original } from "./support/original.js";

/**
 * Holds the state of a type whose calls are long beside a look-up that serves many classes. Each
 * declares what `"(state)"` gives. A hot type has a field and an accessor of its own instead.
 */
export abstract class Stateful extends Atomic {
  readonly #state: unknown;

  /** @internal */
  protected constructor(state: unknown) {
    super();
    this.#state = state;
  }

  /** @internal */
  "(state)"(): unknown {
    return (#state in this ? this : original(this)).#state;
  }
}

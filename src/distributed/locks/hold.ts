import { refuseOptions } from "../../common/core/options.js";
import type { AbortSignalLike } from "../../common/waiting/options.js";
import type { Lease } from "./lease.js";

/** `AbortSignal`, if the program's types have it. */
export type Signal = typeof globalThis extends { AbortSignal: { prototype: infer Known } }
  ? Known
  : AbortSignalLike;

/** `Symbol[Name]`, if the program's types have it. */
type KeyCalled<Name extends string> = SymbolConstructor extends {
  readonly [_ in Name]: infer Key extends symbol;
}
  ? Key
  : never;

/** One hold of a stored mutex, or one permit. Declared with `await using`, it is released at the end of the block. */
export type Hold = {
  /**
   * A fencing token, which is greater than that of every earlier hold. A guarded resource can reject a
   * token that is lower than one it has seen.
   */
  readonly token: bigint;
  /** Aborts with a `LeaseLostError` when another holder may get the lock. */
  readonly signal: Signal;
  /**
   * Releases this hold and no other. Resolves with whether the lease lasted until then. No
   * failure of the store makes it reject.
   */
  unlock(): Promise<boolean>;
} & { [Key in KeyCalled<"asyncDispose">]: () => Promise<void> } & {
  [Key in KeyCalled<"dispose">]: () => void;
};

export function requireAbortController(): void {
  if (typeof AbortController !== "function") throw new Error("This runtime has no AbortController");
}

/**
 * Returns a controller that aborts when the lease is lost. After a pause the holder's own code may run
 * before any timer, so reading the signal also looks at the clock.
 */
export function controllerOf(lease: Lease): AbortController {
  requireAbortController();
  const controller = new AbortController();
  if (lease.loss) controller.abort(lease.loss);
  else lease.onLoss = (loss) => controller.abort(loss);
  const { signal } = controller;
  const prototype = Object.getPrototypeOf(signal);
  // The signals of React Native and other polyfills have only the first of these.
  for (const name of ["aborted", "reason", "throwIfAborted"].filter((it) => it in prototype)) {
    function get(): unknown {
      lease.checkAge();
      return Reflect.get(prototype, name, signal);
    }
    Object.defineProperty(signal, name, { get, configurable: true });
  }
  return controller;
}

export function holdOf(lease: Lease, token: bigint): Hold {
  let signal: Signal | undefined;
  const hold = {
    token,
    get signal() {
      return (signal ??= controllerOf(lease).signal);
    },
    async unlock(...extra: []) {
      // Passed on by itself, as to `then`, it gets whatever arguments its caller has.
      if (this === hold) refuseOptions(extra);
      return lease.release();
    },
    // Bundlers that compile `using` away fall back to these symbols.
    [Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose")]: async () => {
      await lease.release();
    },
    [Symbol.dispose ?? Symbol.for("Symbol.dispose")]: () => void lease.release(),
  };
  return hold as unknown as Hold;
}

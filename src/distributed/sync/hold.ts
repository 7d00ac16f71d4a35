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
   * Releases this hold and no other. Resolves with whether the lease lasted until then, and never
   * rejects.
   */
  unlock(): Promise<boolean>;
} & { [Key in KeyCalled<"asyncDispose">]: () => Promise<void> } & {
  [Key in KeyCalled<"dispose">]: () => void;
};

export function requireAbortController(): void {
  if (typeof AbortController !== "function") throw new Error("This runtime has no AbortController");
}

function signalOf(lease: Lease): Signal {
  requireAbortController();
  const controller = new AbortController();
  if (lease.loss) controller.abort(lease.loss);
  else lease.onLoss = (loss) => controller.abort(loss);
  return controller.signal;
}

export function holdOf(lease: Lease, token: bigint): Hold {
  let signal: Signal | undefined;
  return {
    token,
    get signal() {
      return (signal ??= signalOf(lease));
    },
    unlock: () => lease.release(),
    // Bundlers that compile `using` away fall back to these symbols.
    [Symbol.asyncDispose ?? Symbol.for("Symbol.asyncDispose")]: async () => {
      await lease.release();
    },
    [Symbol.dispose ?? Symbol.for("Symbol.dispose")]: () => void lease.release(),
  } as unknown as Hold;
}

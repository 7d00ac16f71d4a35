import type { AbortSignalLike } from "./options.js";

interface AbortSubscription {
  readonly callbacks: Set<() => void>;
  listener(): void;
}

/**
 * Each signal gets only one listener, because Node warns from the eleventh on, and adding one takes
 * linear time.
 */
const subscriptions = /* @__PURE__ */ new WeakMap<AbortSignalLike, AbortSubscription>();

/** Calls `callback` when the signal aborts. Returns a function that removes the callback. */
export function onAbort(signal: AbortSignalLike, callback: () => void): () => void {
  const subscription: AbortSubscription = subscriptions.get(signal) ?? {
    callbacks: new Set(),
    listener: () => subscription.callbacks.forEach((call) => call()),
  };
  subscriptions.set(signal, subscription);
  if (subscription.callbacks.size === 0) signal.addEventListener("abort", subscription.listener);
  subscription.callbacks.add(callback);
  return () => {
    subscription.callbacks.delete(callback);
    if (subscription.callbacks.size === 0)
      signal.removeEventListener("abort", subscription.listener);
  };
}

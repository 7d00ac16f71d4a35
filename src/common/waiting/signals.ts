import type { AbortSignalLike } from "./options.js";

interface AbortSubscription {
  readonly callbacks: Set<() => void>;
  listener(): void;
}

/** One listener for each signal: Node warns from the eleventh, and adding one takes linear time. */
const subscriptions = /* @__PURE__ */ new WeakMap<AbortSignalLike, AbortSubscription>();

/** Calls `callback` on abort. Returns the function that ends this. */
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

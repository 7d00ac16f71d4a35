import type { AbortSignalLike } from "./options.js";

interface Watch {
  readonly callbacks: Set<() => void>;
  listener(): void;
}

/** One listener for each signal: Node warns from the eleventh, and adding one takes linear time. */
const watches = /* @__PURE__ */ new WeakMap<AbortSignalLike, Watch>();

/** Calls `callback` on abort. Returns the function that ends this. */
export function onAbort(signal: AbortSignalLike, callback: () => void): () => void {
  const watch: Watch = watches.get(signal) ?? {
    callbacks: new Set(),
    listener: () => watch.callbacks.forEach((call) => call()),
  };
  watches.set(signal, watch);
  if (watch.callbacks.size === 0) signal.addEventListener("abort", watch.listener);
  watch.callbacks.add(callback);
  return () => {
    watch.callbacks.delete(callback);
    if (watch.callbacks.size === 0) signal.removeEventListener("abort", watch.listener);
  };
}

/**
 * The global object, on which any global may be missing, as many are in worklets and QuickJS. They are
 * looked up only when needed.
 */
export const host = globalThis as Partial<typeof globalThis> & {
  readonly Deno?: object;
  readonly DedicatedWorkerGlobalScope?: object;
};

/** Node and Bun give these methods to what can keep a process alive: a timer, a port or a channel. */
export type MayKeepAlive = Partial<NodeJS.RefCounted>;

/** The timer functions as they were on import, which a fake clock that a test installs later cannot reach. */
export const importedTimers = /* @__PURE__ */ currentTimers();

function currentTimers(): Pick<
  typeof host,
  "setTimeout" | "clearTimeout" | "setInterval" | "clearInterval"
> {
  const { setTimeout, clearTimeout, setInterval, clearInterval } = host;
  return { setTimeout, clearTimeout, setInterval, clearInterval };
}

/** Some pages set `SharedArrayBuffer` to `ArrayBuffer`, so that code which mentions it does not throw. */
export function hasSharedMemory(): boolean {
  return (
    typeof Atomics === "object" &&
    typeof SharedArrayBuffer === "function" &&
    SharedArrayBuffer.prototype?.[Symbol.toStringTag] === "SharedArrayBuffer"
  );
}

/**
 * Whether message ports can stand in for timers, which a test may have faked even before the import. They
 * can on Node, on Bun and in pages. Deno's tests report an open port as a leak.
 */
export function usesPorts(): boolean {
  const port = host.MessagePort?.prototype as MayKeepAlive | undefined;
  return !host.Deno && (host.document ?? port?.ref) !== undefined;
}

/**
 * Whether this may be a runtime like workerd, where all that is pending belongs to one request and is
 * cancelled with it. Callers cannot share a timer there, and `Atomics.waitAsync` never resolves. Such
 * runtimes have no common mark, so this is true of any that has timers and is not known to be another.
 */
export function mayBeRequestScoped(): boolean {
  return !usesPorts() && !host.Deno && !host.DedicatedWorkerGlobalScope && !!host.setTimeout;
}

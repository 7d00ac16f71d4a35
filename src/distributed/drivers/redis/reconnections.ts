export interface Emitter {
  on(event: string, listener: () => void): unknown;
}

/** The listeners that wait for an event of a client, or of one of the clients inside it. */
const listenersOf = /* @__PURE__ */ new WeakMap<Emitter, Set<() => void>>();

/**
 * Calls `listener` on each of `events`, which must be the same for every call on that emitter. Returns a
 * function that removes it. The emitter itself gets one listener for each event, since Node warns of a leak
 * at eleven.
 */
export function onAnyOf(emitter: Emitter, events: string[], listener: () => void): () => void {
  const listeners = listenersOf.get(emitter) ?? new Set();
  if (!listenersOf.has(emitter)) {
    listenersOf.set(emitter, listeners);
    for (const event of events) emitter.on(event, () => listeners.forEach((each) => each()));
  }
  listeners.add(listener);
  return () => void listeners.delete(listener);
}

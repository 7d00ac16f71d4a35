import { monotonicNow } from "../../../common/host/clock.js";
import { host, type MayKeepAlive } from "../../../common/host/globals.js";
import { uniqueId } from "../../../common/host/ids.js";
import { Listeners } from "../listeners.js";
import { ROWS } from "./database.js";
import { untilResumed } from "./page-lifecycle.js";
import { distrustWebLocks, webLocks } from "./web-locks.js";

/*
 * Detects that the tab or worker behind a lock request is gone, without waiting for its lease to end.
 *
 * While a store holds or waits for any lock, it has an Owner. That holds a Web Lock, which the browser
 * releases when the tab ends, and its id is part of the id of each request. An owner takes its Web Lock
 * before it stores a request, and never takes the same one twice. So a tab that reads such a request
 * and then finds the Web Lock free knows that the request is dead.
 *
 * This works only if both tabs see the same Web Locks, which `web-locks.ts` checks. That check misses
 * one case: other code of the page used Web Locks, then the site's data was cleared, and only then was
 * a store used. So an owner whose Web Lock seems free also gets a moment to answer a ping.
 */

/** In milliseconds. This is most of the time that it takes to free the lock of a dead tab. */
const PING_TIMEOUT = 25;
/**
 * One round trip counts as at least and at most this long, so that a fake clock cannot prolong the
 * ping, and a stall of this thread cannot end it.
 */
const SHORTEST_TRIP = 0.01;
const LONGEST_TRIP = 10;

/** Ids without an owner have no capitals or underscores. */
const OWNED_ID = /^W([a-z\d]+)_/;

/** Each owner gets at most one probe and one watch at a time, however many locks it holds. */
const probes = /* @__PURE__ */ new Map<string, Promise<boolean>>();
const watches = /* @__PURE__ */ new Map<string, AbortController>();
const watchers = /* @__PURE__ */ new Listeners();

/** The name of the owner's Web Lock, and of its channel for pings. */
function nameOf(ownerId: string): string {
  return `${ROWS}-owner:${ownerId}`;
}

/** Returns `undefined` for a request without an owner, which only its lease can end. */
export function ownerIdOf(requestId: string): string | undefined {
  return OWNED_ID.exec(requestId)?.[1];
}

/** Shows other tabs that a store is alive, for as long as it holds or waits for any lock. */
export class Owner {
  readonly id = uniqueId();
  /** Resolves once the owner has its Web Lock, or it is clear that it will get none. */
  readonly ready: Promise<void>;
  #hasEnded = false;
  #channel: BroadcastChannel | undefined;
  #releaseWebLock: (() => void) | undefined;

  constructor() {
    this.ready = new Promise((resolve) =>
      this.#holdWebLock(resolve).then(resolve, () => resolve()),
    );
  }

  requestIdFor(id: string): string {
    return this.#releaseWebLock && webLocks() ? `W${this.id}_${id}` : id;
  }

  end(): void {
    this.#hasEnded = true;
    this.#channel?.close();
    this.#releaseWebLock?.();
  }

  /** Rejects where Web Locks are denied, as in a sandboxed frame. */
  async #holdWebLock(onHeld: () => void): Promise<void> {
    await untilResumed();
    await webLocks()?.request(nameOf(this.id), {}, () => {
      if (this.#hasEnded) return undefined;
      const channel = (this.#channel = new host.BroadcastChannel!(nameOf(this.id)));
      channel.onmessage = () => channel.postMessage("pong");
      // Holding a lock must not keep a process alive.
      (channel as MayKeepAlive).unref?.();
      onHeld();
      return new Promise<void>((resolve) => (this.#releaseWebLock = resolve));
    });
  }
}

/** With a signal it waits until the Web Lock is free, and rejects if the signal aborts first. */
async function isWebLockFree(ownerId: string, signal?: AbortSignal): Promise<boolean> {
  const options = { mode: "shared", ...(signal ? { signal } : { ifAvailable: true }) } as const;
  return (await webLocks()?.request(nameOf(ownerId), options, (lock) => lock !== null)) === true;
}

/**
 * An owner that answers is alive although its Web Lock is free, so this tab then stops trusting Web
 * Locks.
 */
async function ping(ownerId: string, signal?: AbortSignal): Promise<void> {
  const channel = new host.BroadcastChannel!(nameOf(ownerId));
  channel.onmessage = ({ data }) => data === "pong" && distrustWebLocks();
  try {
    channel.postMessage("ping");
    // This waits by making round trips to the browser, because a hidden tab's timers fire only once a
    // second.
    for (let waited = 0; waited < PING_TIMEOUT && webLocks();) {
      const start = monotonicNow();
      await isWebLockFree(ownerId, signal);
      waited += Math.min(Math.max(monotonicNow() - start, SHORTEST_TRIP), LONGEST_TRIP);
    }
  } finally {
    channel.close();
  }
}

/**
 * Resolves with whether the owner is known to be gone. With a signal it waits for that until the signal
 * aborts, and without one it checks once. Never rejects.
 */
async function probe(ownerId: string, signal?: AbortSignal): Promise<boolean> {
  try {
    if (!(await isWebLockFree(ownerId, signal))) return false;
    await ping(ownerId, signal);
    return webLocks() !== undefined;
  } catch {
    return false;
  }
}

export function isGone(ownerId: string): Promise<boolean> {
  const pending = probes.get(ownerId) ?? probe(ownerId).finally(() => probes.delete(ownerId));
  probes.set(ownerId, pending);
  return pending;
}

/** Calls `listener` once the owner is gone. Returns a function that removes the listener. */
export function onGone(ownerId: string, listener: () => void): () => void {
  const stop = watchers.add(ownerId, listener);
  if (!watches.has(ownerId)) {
    const watch = new AbortController();
    watches.set(ownerId, watch);
    void probe(ownerId, watch.signal).then((gone) => {
      if (watches.get(ownerId) === watch) watches.delete(ownerId);
      if (gone) watchers.call(ownerId);
    });
  }
  return () => {
    stop();
    if (watchers.has(ownerId)) return;
    watches.get(ownerId)?.abort();
    watches.delete(ownerId);
  };
}

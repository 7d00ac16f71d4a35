import { monotonicNow } from "../../../common/support/clock.js";
import { Listeners } from "../../support/listeners.js";
import { uniqueId } from "../../support/unique-id.js";
import { type Broadcast, web } from "./api.js";
import { ROWS } from "./database.js";
import { untilResumed } from "./page-lifecycle.js";
import { distrustWebLocks, webLocks } from "./web-locks.js";

/*
 * Tells that the tab or worker behind a claim is gone, without waiting for its lease. While a store has
 * claims it is their owner: it holds a Web Lock, which the browser releases when the tab ends, and puts
 * that lock's id into theirs. It takes the Web Lock before it stores a claim, and never takes the same one
 * again. So whoever reads such a claim and then finds the Web Lock free knows that the claim is dead.
 *
 * That needs both to see the same Web Locks, which web-locks.ts checks. It cannot tell if other code of the
 * page used them before the site's data was cleared, and a store only afterwards. So an owner whose Web
 * Lock seems free also gets a moment to answer a ping.
 */

/** In milliseconds. It is most of the time that the lock of a dead tab takes to pass on. */
const PING_TIMEOUT = 25;
/** What one round trip counts for: a fake clock must not prolong the ping, nor a stall of this thread end it. */
const SHORTEST_TRIP = 0.01;
const LONGEST_TRIP = 10;

/** Other ids have neither capitals nor underscores. Earlier releases take both as part of any id. */
const OWNED_ID = /^W([a-z\d]+)_/;

/** One look and one watch for each owner serve all calls, however many locks it has. */
const probes = /* @__PURE__ */ new Map<string, Promise<boolean>>();
const watches = /* @__PURE__ */ new Map<string, AbortController>();
const watchers = /* @__PURE__ */ new Listeners();

/** Of the Web Lock, and of the channel for pings. */
function nameOf(ownerId: string): string {
  return `${ROWS}-owner:${ownerId}`;
}

/** `undefined` for a claim that only its lease can end. */
export function ownerIdOf(requestId: string): string | undefined {
  return OWNED_ID.exec(requestId)?.[1];
}

/** A store's sign of life, from its first claim until it has none. */
export class Owner {
  readonly id = uniqueId();
  /** Resolves once it has its Web Lock, or it is clear that it gets none. */
  readonly ready: Promise<void>;
  #hasEnded = false;
  #channel: Broadcast | undefined;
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
      const channel = (this.#channel = new web.BroadcastChannel!(nameOf(this.id)));
      channel.onmessage = () => channel.postMessage("pong");
      // A hold keeps no process alive.
      channel.unref?.();
      onHeld();
      return new Promise<void>((resolve) => (this.#releaseWebLock = resolve));
    });
  }
}

/** With a signal it waits for that, and rejects when the signal aborts. */
async function isWebLockFree(ownerId: string, signal?: AbortSignal): Promise<boolean> {
  const options = { mode: "shared", ...(signal ? { signal } : { ifAvailable: true }) } as const;
  return (await webLocks()?.request(nameOf(ownerId), options, (lock) => lock !== null)) === true;
}

/** Distrusts the Web Locks if the owner answers. */
async function ping(ownerId: string, signal?: AbortSignal): Promise<void> {
  const channel = new web.BroadcastChannel!(nameOf(ownerId));
  channel.onmessage = ({ data }) => data === "pong" && distrustWebLocks();
  try {
    channel.postMessage("ping");
    // The time passes in round trips to the browser, because a hidden tab's timers fire once a second.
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
 * Whether the owner is known to be gone. With a signal it waits for that until the signal aborts, and
 * without one it only looks. Never rejects.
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

/** Calls `listener` once the owner is gone. Returns the function that takes it back. */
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

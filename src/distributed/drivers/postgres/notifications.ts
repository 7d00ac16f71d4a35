import { monotonicNow } from "../../../common/host/clock.js";
import { onEachTick } from "../../../common/host/ticker.js";
import type { ChangeListener } from "../../driver.js";
import { ignore, storeClosed } from "../../errors.js";
import { Listeners } from "../listeners.js";
import { type RowId, WATCH_FLAG } from "../table/table.js";
import { Channel } from "./channel.js";
import type { Database } from "./database.js";
import { hashOf } from "./key-text.js";
import type { Lane } from "./lane.js";
import type { Pools } from "./pool.js";

/** All of these are milliseconds. A poll has to come several times within a lock's reservation. */
const POLL_INTERVAL = 80;
/** This keeps a thousand watchers to a few percent of a core. */
const PAUSE_PER_ROW = 0.2;
const FLAG_LIFETIME = 60_000;
/** A watcher has no listener between two values, so the channel is kept for a while after the last. */
const LINGER = 10_000;

interface Subscription {
  readonly row: RowId;
  readonly listener: ChangeListener;
  /** What the last poll found. The first poll counts as a change. */
  state?: string;
}

interface Flag {
  readonly renewAt: number;
  isSet: boolean;
}

/**
 * Tells waiters and watchers of other processes' writes. Those are published once the channel is listening and
 * the key's watch flag is set. Until then, and for ever behind a pooler or for a role that may only read, the
 * rows are polled.
 */
export class Notifications {
  readonly #pools: Pools;
  readonly #database: Database;
  readonly #lane: Lane;
  readonly #byHash = new Listeners();
  readonly #subscriptions = new Set<Subscription>();
  readonly #flags = new Map<string, Flag>();
  #channel: Channel | undefined;
  #stopTicks: () => void = ignore;
  #lastUse = 0;
  #nextPoll = 0;

  /** `lane` is only for the flags, so that a role which may not write them fails no call. */
  constructor(pools: Pools, database: Database, lane: Lane) {
    this.#pools = pools;
    this.#database = database;
    this.#lane = lane;
  }

  listen(row: RowId, listener: ChangeListener): () => void {
    const subscription = { row, listener };
    const stop = this.#byHash.add(String(hashOf(row[0])), listener);
    this.#subscriptions.add(subscription);
    this.#lastUse = monotonicNow();
    if (!this.#channel) this.#start();
    this.#keepFlag(row[0]);
    return () => {
      stop();
      this.#subscriptions.delete(subscription);
    };
  }

  notify(key: string): void {
    this.#byHash.call(String(hashOf(key)));
  }

  close(): void {
    this.#stop();
    this.#lane.rejectWaiting(storeClosed());
  }

  #stop(): void {
    this.#stopTicks();
    this.#channel?.close();
    this.#channel = undefined;
    this.#flags.clear();
  }

  #start(): void {
    const onListening = (): void => {
      // The server may have lost the flags in a crash.
      this.#flags.clear();
      for (const { row } of this.#subscriptions) this.#keepFlag(row[0]);
    };
    this.#channel = new Channel(this.#pools, onListening, (hash) => this.#byHash.call(hash));
    this.#stopTicks = onEachTick(POLL_INTERVAL, () => this.#tick());
  }

  #tick(): void {
    const now = monotonicNow();
    if (this.#subscriptions.size > 0) this.#lastUse = now;
    else if (now - this.#lastUse > LINGER) return this.#stop();
    // The flags are in the order in which they were set.
    for (const [key, { renewAt }] of this.#flags) {
      if (renewAt > now) break;
      this.#flags.delete(key);
    }
    if (now < this.#nextPoll) return;
    const unheard = [...this.#subscriptions].filter(({ row }) => !this.#keepFlag(row[0]));
    this.#nextPoll = Infinity;
    void this.#poll(unheard).then(() => {
      this.#nextPoll = monotonicNow() + this.#subscriptions.size * PAUSE_PER_ROW;
    });
  }

  /** Sets the key's flag if that is due, and returns whether its writes are heard of. */
  #keepFlag(key: string): boolean {
    if (!this.#channel?.isListening) return false;
    if (this.#flags.has(key)) return this.#flags.get(key)!.isSet;
    const flag = { renewAt: monotonicNow() + FLAG_LIFETIME / 2, isSet: false };
    this.#flags.set(key, flag);
    // As a job it takes the key's lock. So a write either sees the flag, or is seen by the listeners' next read.
    this.#lane
      .run({
        key,
        fields: [],
        mayWrite: true,
        weight: 1,
        work: (draft) => draft.set(WATCH_FLAG, { text: "", expiry: draft.now + FLAG_LIFETIME }),
      })
      .then(() => {
        flag.isSet = true;
        this.notify(key);
      }, ignore);
    return false;
  }

  async #poll(subscriptions: readonly Subscription[]): Promise<void> {
    if (subscriptions.length === 0) return;
    // Each waiter also polls by itself now and then, and reports an error that persists.
    const states = await this.#database
      .use((rows) => rows.readStates(subscriptions.map(({ row }) => row)))
      .catch(() => []);
    states.forEach((state, at) => {
      if (subscriptions[at].state === state) return;
      subscriptions[at].state = state;
      subscriptions[at].listener();
    });
  }
}

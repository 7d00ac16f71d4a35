import { monotonicNow } from "../../../../common/host/clock.js";
import type { Replication } from "../replies.js";

/*
 * To a primary, a replica that has been promoted looks the same as one that has died. So the number of
 * replicas that a write waits for rises at once, but falls only after a while, in which Sentinel or the
 * cluster can announce a new primary. These times add up to less than the two thirds of a default lease
 * that a renewal has.
 */

/** For this long after a replica has come or gone, the number does not fall. */
const SETTLING_MS = 3000;
/** A replica that has been silent for more seconds is taken for dead. Redis would list it for a minute. */
const MAX_LAG = 2;
/** Any fall must last this long, since a primary that has stalled finds all its replicas silent. */
const MIN_FALL_MS = 1000;
/** In a shorter pause between two writes, no replica can attach and be promoted unseen. */
const MAX_PAUSE_MS = 1000;

/** What this process has learnt about one primary from the replies to its writes. */
export class Primary {
  /** How many replicas must have a write. */
  wanted = 0;
  /**
   * This is set when its replicas change, which may mean that it is no longer the primary. A connection
   * that is opened after that time and still reaches it removes the doubt.
   */
  doubtedAt: number | undefined;
  readonly #hasSentinel: boolean;
  #online = 0;
  #loading = 0;
  #atSentinel = 0;
  #observedAt = -Infinity;
  #settlesAt = -Infinity;
  #fellAt: number | undefined;

  constructor(hasSentinel: boolean) {
    this.#hasSentinel = hasSentinel;
  }

  get isAlone(): boolean {
    return this.wanted === 0 && this.doubtedAt === undefined;
  }

  /** Sentinel may know of a replica that this process has never seen, because it is just being promoted. */
  hearFromSentinel(replicas: number): void {
    if (replicas > this.#atSentinel && replicas > this.#online) {
      this.wanted = Math.max(this.wanted, replicas);
      this.#settle(monotonicNow());
    }
    this.#atSentinel = replicas;
  }

  observe({ online }: Replication): void {
    const now = monotonicNow();
    const loading = online.filter(({ hasAcknowledged }) => !hasAcknowledged).length;
    if (online.length !== this.#online || loading !== this.#loading) this.#settle(now);
    // Only Sentinel leaves a former primary open to writes.
    if (this.#hasSentinel && online.length === 0 && now - this.#observedAt > MAX_PAUSE_MS)
      this.doubtedAt = now;
    [this.#online, this.#loading, this.#observedAt] = [online.length, loading, now];

    // A replica that has acknowledged nothing may be about to, or may be loading for minutes.
    const isSettling = now < this.#settlesAt;
    const live = online.filter((it) => it.lag <= MAX_LAG && (it.hasAcknowledged || isSettling));
    if (live.length < this.wanted) {
      this.#fellAt ??= now;
      if (isSettling || now - this.#fellAt < MIN_FALL_MS) return;
      this.doubtedAt = now;
    }
    this.wanted = live.length;
    this.#fellAt = undefined;
  }

  #settle(now: number): void {
    this.#settlesAt = now + SETTLING_MS;
    this.doubtedAt = now;
  }
}

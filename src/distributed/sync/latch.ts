import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
} from "../../common/waiting/options.js";
import type { Place } from "../calls/call.js";
import type { Session } from "../calls/session.js";
import { markOf } from "../format/type-tags.js";
import { Named } from "../support/named.js";
import { uniqueId } from "../support/unique-id.js";
import { TIME_IS_UP, Wait } from "./wait.js";

interface Latch {
  readonly session: Session;
  readonly place: Place;
}

async function countOf({ session, place }: Latch): Promise<number> {
  return Number((await session.step(place, "get")).slice(markOf("latch").length));
}

/** The latch may be deleted, or expire, between its opening and a waiter's next look. So openings count too. */
async function untilOpen(latch: Latch, wait: Wait): Promise<void> {
  const { session, place } = latch;
  const look = (): Promise<[string, number]> =>
    wait.look(() => Promise.all([session.step(place, "lastOpening"), countOf(latch)]));
  const [earlierOpening, firstCount] = await look();
  if (firstCount === 0) return;
  wait.listen(place.target.key);
  for (;;) {
    const [opening, count] = await look();
    if (count === 0 || (opening !== "" && opening !== earlierOpening)) return;
    await wait.sleep();
  }
}

/**
 * A gate in a store that opens once it has been counted down to zero, from any process.
 *
 * @example
 * const migrated = memoryStore().countDownLatch("migrated", 1);
 * await migrated.countDown();
 * await migrated.waitAsync(); // true
 */
export class DistributedLatch extends Named {
  /** @internal */
  declare readonly "(state)": () => Latch;

  /** @internal */
  constructor(session: Session, place: Place) {
    super("DistributedLatch", place.target.key, { session, place });
  }

  /** How many calls of `countDown` are still to come. */
  count(): Promise<number> {
    return countOf(this["(state)"]());
  }

  /** Atomically lowers the count, never below zero, and at zero wakes the waiters of all processes. */
  async countDown(): Promise<void> {
    const { session, place } = this["(state)"]();
    await session.step(place, "countDown", uniqueId());
  }

  /** Waits until the latch is open (`true`) or the time is up (`false`). Keeps the process alive. */
  async waitAsync(options?: AsyncWaitOptions | AbortSignalLike): Promise<boolean> {
    const latch = this["(state)"]();
    const limits = readLimits(options);
    const wait = new Wait(latch.session, limits);
    try {
      if (limits.timeout === 0) return (await wait.until(countOf(latch))) === 0;
      await untilOpen(latch, wait);
      return true;
    } catch (error) {
      if (error === TIME_IS_UP) return false;
      throw error;
    } finally {
      wait.dispose();
    }
  }

  /** Removes the key, so that the latch has its full count again. Tells whether it was there. */
  async delete(): Promise<boolean> {
    const { session, place } = this["(state)"]();
    return (await session.step(place, "delete")) === "1";
  }
}

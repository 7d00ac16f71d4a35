import { refuseOptions, refuseOptionsBesideExitCode } from "../../common/core/options.js";
import { uniqueId } from "../../common/host/ids.js";
import {
  type AbortSignalLike,
  type AsyncWaitOptions,
  readLimits,
} from "../../common/waiting/options.js";
import type { Location } from "../calls/call.js";
import type { Session } from "../calls/session.js";
import { StoreWait, TIMED_OUT } from "../calls/wait.js";
import { typeTagOf } from "../format/type-tags.js";
import { Named } from "../named.js";

interface RawLatch {
  readonly session: Session;
  readonly location: Location;
}

async function countOf({ session, location }: RawLatch): Promise<number> {
  return Number((await session.command(location, "get")).slice(typeTagOf("latch").length));
}

/**
 * The latch may open and then be deleted, or expire, between two polls. So a new opening ends the wait
 * too.
 */
async function untilOpen(latch: RawLatch, wait: StoreWait): Promise<void> {
  const { session, location } = latch;
  const retrying = (): Promise<[string, number]> =>
    wait.retrying(() => Promise.all([session.command(location, "lastOpening"), countOf(latch)]));
  const [earlierOpening, firstCount] = await retrying();
  if (firstCount === 0) return;
  wait.listen(location.spec.key);
  for (;;) {
    const [opening, count] = await retrying();
    if (count === 0 || (opening !== "" && opening !== earlierOpening)) return;
    await wait.sleep();
  }
}

/**
 * Lets callers in any process wait until it has been counted down to zero.
 *
 * @example
 * const migrated = memoryStore().countDownLatch("migrated", 1);
 * await migrated.countDown();
 * await migrated.waitAsync(); // true
 */
export class DistributedLatch extends Named {
  /** @internal */
  readonly "(state)": () => RawLatch;

  /** @internal */
  constructor(session: Session, location: Location) {
    super("DistributedLatch", location.spec.key);
    const latch = { session, location };
    this["(state)"] = () => latch;
  }

  /** How many calls of `countDown` are still to come. */
  async count(...extra: []): Promise<number> {
    refuseOptions(extra);
    return countOf(this["(state)"]());
  }

  /** Atomically lowers the count, never below zero, and at zero wakes the waiters of all processes. */
  async countDown(...extra: []): Promise<void> {
    refuseOptionsBesideExitCode(extra);
    const { session, location } = this["(state)"]();
    await session.command(location, "countDown", { operand: uniqueId() });
  }

  /** Waits until the latch is open (`true`) or the time is up (`false`). Keeps the process alive. */
  async waitAsync(options?: AsyncWaitOptions | AbortSignalLike): Promise<boolean> {
    const latch = this["(state)"]();
    const limits = readLimits(options);
    const wait = new StoreWait(latch.session, limits);
    try {
      if (limits.timeout === 0) return (await wait.until(countOf(latch))) === 0;
      await untilOpen(latch, wait);
      return true;
    } catch (error) {
      if (error === TIMED_OUT) return false;
      throw error;
    } finally {
      wait.dispose();
    }
  }

  /** Removes the key, so that the latch has its full count again. Returns whether it was there. */
  async delete(...extra: []): Promise<boolean> {
    refuseOptions(extra);
    const { session, location } = this["(state)"]();
    return (await session.command(location, "delete")) === "1";
  }
}

import {
  type AbortSignalLike,
  readSignal,
  type SignalOptions,
} from "../../common/waiting/options.js";
import { newWatcher } from "../../common/waiting/watcher.js";
import { StoreWait } from "../calls/wait.js";
import type { RawValue } from "./raw-value.js";

/** The beginning of the answer to a `watch` command. */
const TTL_AND_DIGEST = /^(-?\d+) (\w*) /;

/**
 * Watches a value in a store. A pending `next()` listens first and then reads, so that no write can fall
 * between the two. It reads again on each notification, at each poll, and when the key expires. A
 * snapshot's version is its whole text, which for an object is different for each write.
 */
export function watchStored<T>(
  raw: RawValue<T>,
  options: SignalOptions | AbortSignalLike | undefined,
): AsyncIterableIterator<T> {
  const { session, location } = raw;
  const callerSignal = readSignal(options);
  let lastDigest = "";
  return newWatcher<T>(callerSignal, async (last, signal) => {
    const wait = new StoreWait(session, { timeout: Infinity, signal });
    // As for any wait without a limit, a refusal of the very first request may mean a wrong address.
    wait.retriesRefusals = last !== undefined || callerSignal !== undefined;
    try {
      wait.listen(location.spec.key, location.index);
      for (;;) {
        const answer = await wait.retrying(() =>
          session.command(location, "watch", { operand: lastDigest }),
        );
        const [start, ttl, digest] = TTL_AND_DIGEST.exec(answer)!;
        if (digest === "" || digest !== lastDigest) {
          lastDigest = digest;
          const text = answer.slice(start.length);
          const version = raw.normalize(text);
          if (version !== last?.version) return { value: raw.read(text), version };
        }
        // Redis takes a key for expired only when its time is past.
        await wait.sleep(Number(ttl) < 0 ? Infinity : Number(ttl) + 1);
      }
    } finally {
      wait.dispose();
    }
  });
}

import type { CancellableIterator } from "../../common/waiting/cancellable-iterator.js";
import {
  type AbortSignalLike,
  readSignal,
  type SignalOptions,
} from "../../common/waiting/options.js";
import { newWatcher, type Snapshot } from "../../common/watch/watcher.js";
import { StoreWait } from "../calls/wait.js";
import type { RawValue } from "./raw-value.js";

/** The beginning of the answer to a `watch` command. */
const TTL_AND_DIGEST = /^(-?\d+) (\w*) /;

/**
 * Watches a value in a store. The first value is an ordinary load, in its order among the store's calls. A
 * snapshot's version is its whole text, which for an object is different for each write.
 */
export function watchStored<T>(
  raw: RawValue<T>,
  options: SignalOptions | AbortSignalLike | undefined,
): CancellableIterator<T> {
  const { session, location } = raw;
  const callerSignal = readSignal(options);
  let lastDigest = "";

  /**
   * Listens first and then reads, so that no write can fall between the two. It reads again on each
   * notification, at each poll, and when the key expires.
   */
  async function awaitNewText(wait: StoreWait, last: Snapshot<T>): Promise<string> {
    wait.listen(location.spec.key, location.index);
    for (;;) {
      const answer = await wait.retrying(() =>
        session.command(location, "watch", { operand: lastDigest }),
      );
      const [start, ttl, digest] = TTL_AND_DIGEST.exec(answer)!;
      if (digest === "" || digest !== lastDigest) {
        lastDigest = digest;
        const text = answer.slice(start.length);
        if (raw.normalize(text) !== last.version) return text;
      }
      // Redis takes a key for expired only when its time is past.
      await wait.sleep(Number(ttl) < 0 ? Infinity : Number(ttl) + 1);
    }
  }

  return newWatcher<T>(callerSignal, async (last, signal) => {
    const wait = new StoreWait(session, { timeout: Infinity, signal });
    // As for any wait without a limit, a refusal of the very first request may mean a wrong address.
    wait.retriesRefusals = last !== undefined || callerSignal !== undefined;
    try {
      const text = await (last ? awaitNewText(wait, last) : wait.retrying(() => raw.loadText()));
      return { value: raw.read(text), version: raw.normalize(text) };
    } finally {
      wait.dispose();
    }
  });
}

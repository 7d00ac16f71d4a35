import { keepProcessAlive } from "../host/keep-alive.js";
import { onEachTick } from "../host/ticker.js";
import type { CancellableIterator } from "../waiting/cancellable-iterator.js";
import type { AbortSignalLike, SignalOptions } from "../waiting/options.js";
import { onAbort } from "../waiting/signals.js";
import { newWatcher, type Snapshot } from "./watcher.js";

/*
 * How a local atomic is watched. Its watchers poll, so writers do nothing for them, and a write by raw
 * `Atomics` or WebAssembly is seen too. Every value but the first waits for a tick, even if it has changed
 * already. Otherwise a busy writer would make the watcher's loop spin, and starve its event loop.
 */
const POLL_MS = 40;

function isSame<T>(first: Snapshot<T>, second: Snapshot<T>): boolean {
  const hasVersion = first.version !== undefined;
  return first.version === second.version && (hasVersion || Object.is(first.value, second.value));
}

async function pollForChange<T>(
  read: () => Snapshot<T>,
  last: Snapshot<T>,
  signal: AbortSignalLike,
): Promise<Snapshot<T>> {
  const cleanUps: (() => void)[] = [];
  try {
    return await new Promise((resolve, reject) => {
      function poll(): void {
        try {
          const current = read();
          if (!isSame(current, last)) resolve(current);
        } catch (error) {
          reject(error);
        }
      }
      cleanUps.push(keepProcessAlive());
      cleanUps.push(onAbort(signal, () => reject(signal.reason)));
      cleanUps.push(onEachTick(POLL_MS, poll));
    });
  } finally {
    for (const cleanUp of cleanUps) cleanUp();
  }
}

export function watchByPolling<T>(
  read: () => Snapshot<T>,
  options: SignalOptions | AbortSignalLike | undefined,
): CancellableIterator<T> {
  return newWatcher<T>(options, async (last, signal) =>
    last ? pollForChange(read, last, signal) : read(),
  );
}

// The main thread's side of a worker that is terminated while it holds a mutex and computes a key.
import { check } from "./smoke.js";

export async function outliveHolder(lib, startWorker) {
  const state = {
    mutex: new lib.Mutex(),
    cache: new lib.AtomicCache({ maxSize: 1 }),
    held: new lib.CountDownLatch(1),
  };
  const holdFor = lib.share(state);
  if (!holdFor.liveness) {
    check(lib.superviseWorkers(), false, "superviseWorkers");
    return { note: "death cannot be known" };
  }
  const worker = startWorker();
  worker.postMessage({ holdFor });
  await state.held.waitAsync();
  const nameOf = (error) => error.name;
  check(
    await state.mutex.lockAsync({ timeout: 400 }).catch(nameOf),
    "TimeoutError",
    "a live holder",
  );
  const waiting = state.mutex.lockAsync({ timeout: 30_000 }).catch(nameOf);
  const computing = state.cache.getOrComputeAsync("key", () => "taken over", { timeout: 30_000 });
  worker.terminate();
  check(await computing, "taken over", "a dead worker's key");
  check(await waiting, "AbandonedLockError", "a dead holder");
  await state.mutex.withLockAsync(() => {}, { onAbandoned() {} });
  return { note: "a dead holder is found" };
}

/** A worker of a pool, which has been idle for a while, dies in its first job. */
export async function outliveFirstJob(lib, worker) {
  const ask = (message) =>
    new Promise((resolve) => {
      worker.onmessage = ({ data }) => resolve(data);
      worker.postMessage(message);
    });
  await ask("when idle");
  const mutex = lib.attach(await ask("share and die"));
  const outcome = await mutex.lockAsync({ timeout: 30_000 }).catch((error) => error.name);
  check(outcome, "AbandonedLockError", "a holder that died in its first job");
}

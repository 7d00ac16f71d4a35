/**
 * Returns a function that runs `action` in the async context that is current now, whoever calls it. So
 * `AsyncLocalStorage` gives `action` its own caller's values, in any runtime. A promise's callback runs
 * in the context in which it was added, so one callback is kept waiting, and adds the next before it
 * runs `action`. Calls must not overlap.
 */
export function bindToAsyncContext<A, R>(action: (argument: A) => R): (argument: A) => Promise<R> {
  let handOver: (job: () => void) => void;
  function awaitJob(): void {
    void new Promise<() => void>((resolve) => (handOver = resolve)).then((job) => {
      awaitJob();
      job();
    });
  }
  awaitJob();
  return (argument) =>
    new Promise((resolve, reject) => {
      handOver(() => {
        try {
          resolve(action(argument));
        } catch (error) {
          reject(error);
        }
      });
    });
}

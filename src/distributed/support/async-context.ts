/**
 * Lets others call `action` in the async context that is current now, which `AsyncLocalStorage` and its
 * kin would otherwise replace with theirs. A promise's reaction runs in the context where it was added,
 * so one is kept waiting, and adds the next. One call at a time.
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

// What a watching process or tab does when it is asked. `openInt(name)` gives it an int to watch.
const sleep = (delay) => new Promise((resolve) => setTimeout(resolve, delay));

export const WATCHERS = 1000;

export const now = () => performance.timeOrigin + performance.now();

/** Starts the watchers one after another over two seconds, as requests would, each on a key of its own. */
export async function startIdleWatchers(openInt) {
  for (let at = 0; at < WATCHERS; at++) {
    const watcher = openInt(`idle${at}`).watch();
    await watcher.next();
    watcher.next();
    if (at % 10 === 0) await sleep(20);
  }
  await sleep(3000);
}

/** Resolves with the median of the milliseconds from a write's call until the value is yielded. */
export async function measureLatency(reference) {
  const delays = [];
  for await (const sentAt of reference.watch()) {
    if (sentAt && delays.push(now() - sentAt) === 41) break;
  }
  return delays.sort((a, b) => a - b)[20];
}

/** Writes the time until `done` resolves. The pauses let a watcher poll as seldom as it ever does. */
export async function writeTimesUntil(reference, done) {
  let isDone = false;
  done.then(() => (isDone = true));
  for (let turn = 0; !isDone; turn++) {
    await sleep(100 + (turn % 23));
    await reference.store(now());
  }
  return done;
}

// Module-level locks and watchers under requests that overlap.
import { AtomicInt, Mutex, Semaphore } from "multiplatform-atomics";
import { memoryStore } from "multiplatform-atomics/distributed";

const [mutex, permits] = [new Mutex(), new Semaphore(2)];
let inside = 0;

async function work() {
  const others = inside++;
  await scheduler.wait(40);
  inside--;
  return new Response(`${others} others`);
}

/** The first waiter gives up, and its request ends, while others wait behind it. */
async function giveUp() {
  await mutex.lockAsync({ timeout: 5 }).then((guard) => guard.unlock(), String);
  return new Response("0 others");
}

const queue = () => permits.withPermitAsync(() => mutex.withLockAsync(work));
const served = new AtomicInt();
let requests = 0;

/**
 * Each request watches until as many have been served as came up to it, so some go on after an earlier
 * one has ended.
 */
async function serve() {
  const turn = ++requests;
  const watcher = served.watch();
  await watcher.next();
  const [response] = await Promise.all([
    (turn === 2 ? giveUp() : queue()).finally(() => served.incrementAndFetch()),
    (async () => {
      for await (const count of watcher) if (count >= turn) break;
    })(),
  ]);
  return response;
}

const total = memoryStore().atomicInt("total");

/** The update outlasts a time slice, and its request then ends. That must leave the key free for the next. */
async function updateSlowly() {
  const slowly = (count) => {
    for (let spins = 0, end = Date.now() + 40; spins < 3e6 && Date.now() < end; spins++);
    return count + 1;
  };
  return new Response(String(await total.updateAndFetch(slowly)));
}

export default { fetch: ({ url }) => (url.endsWith("/slow") ? updateSlowly() : serve()) };

// Module-level locks under requests that overlap.
import { Mutex, Semaphore } from "multiplatform-atomics";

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
let requests = 0;

export default { fetch: () => (++requests === 2 ? giveUp() : queue()) };

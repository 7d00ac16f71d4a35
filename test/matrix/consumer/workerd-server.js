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

export default { fetch: () => permits.withPermitAsync(() => mutex.withLockAsync(work)) };

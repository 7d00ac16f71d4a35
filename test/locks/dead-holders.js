// Programs for supervision.test.js, each in a process of its own, since supervision cannot be undone.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread, parentPort, Worker, workerData } from "node:worker_threads";

const [supervision, program, ...args] = process.argv.slice(2);
if (supervision === "events only") Object.defineProperty(process, "platform", { value: "other" });
const lib = await import("multiplatform-atomics");

const forEver = () => new lib.AtomicInt().wait(0);

const FATES = {
  throws() {
    throw new Error("uncaught");
  },
  exits: () => process.exit(),
  ends() {},
  blocks: forEver,
  spins() {
    for (;;);
  },
};

function start(role, state) {
  const workerData = { role, handle: lib.share(state) };
  return new Worker(new URL(import.meta.url), { workerData }).on("error", () => {});
}

const ROLES = {
  holder({ lock, held, go, fate }) {
    lock.lock();
    held.countDown();
    go.wait();
    FATES[fate]();
  },
  parent: (state) => start("holder", state),
  waiter: ({ lock, result }) => result.send(outcomeOf(() => lock.lock())),
  /** It gets its lock only once it is running, as in a pool. */
  pooled: () => parentPort.on("message", (handle) => ROLES.holder(lib.attach(handle))),
  /** It shares a lock of its own while it holds that, and takes the one that it is sent. */
  maker() {
    const own = new lib.ReadWriteLock();
    own.write.lock();
    parentPort.postMessage(lib.share(own));
    parentPort.on("message", (handle) => {
      if (handle === "exit") process.exit();
      lib.attach(handle).lock();
      parentPort.postMessage("locked");
    });
  },
  writer: ({ lock }) => lock.write.lock(),
};

/** Piscina's task. */
export default (handle) => ROLES.holder(lib.attach(handle));

function outcomeOf(action) {
  try {
    action();
    return "ok";
  } catch (error) {
    return error.name;
  }
}

async function heldBy(role, lock, fate) {
  const state = { lock, fate, held: new lib.CountDownLatch(1), go: new lib.CountDownLatch(1) };
  const worker = start(role, state);
  await state.held.waitAsync();
  return {
    worker,
    die() {
      state.go.countDown();
      if (fate === "blocks" || fate === "spins") worker.terminate();
    },
  };
}

async function abandoned(lock) {
  const { worker, die } = await heldBy("holder", lock, "exits");
  die();
  await once(worker, "exit");
}

const nameOf = (error) => error.name;

const PROGRAMS = {
  /** An async waiter here, a blocking one in a worker, and then this thread, blocked through the death. */
  async waiters(fate, role = "holder") {
    const [lock, result] = [new lib.Mutex(), new lib.Channel(1)];
    const { die } = await heldBy(role, lock, fate);
    start("waiter", { lock, result });
    const awaited = lock.lockAsync().catch(nameOf);
    const whileAlive = await lock.lockAsync({ timeout: 450, onAbandoned() {} }).catch(nameOf);
    die();
    const blocked = process.platform === "linux" ? outcomeOf(() => lock.lock()) : await awaited;
    return [whileAlive, blocked, await awaited, await result.receiveAsync()];
  },

  async piscina() {
    const { Piscina } = await import("piscina");
    const pool = new Piscina({ filename: import.meta.url, minThreads: 1, maxThreads: 1 });
    const state = {
      lock: new lib.Mutex(),
      held: new lib.CountDownLatch(1),
      go: new lib.CountDownLatch(1),
    };
    const controller = new AbortController();
    const task = pool.run(lib.share(state), { signal: controller.signal }).catch(nameOf);
    await state.held.waitAsync();
    const awaited = state.lock.lockAsync().catch(nameOf);
    controller.abort();
    return Promise.all([task, awaited]).finally(() => pool.destroy());
  },

  async repair() {
    const lock = new lib.Mutex();
    await abandoned(lock);
    const events = [
      outcomeOf(() => lock.tryLock()),
      outcomeOf(() => lock.lock({ onAbandoned: JSON.parse })),
    ];
    events.push(await lock.lockAsync().catch(nameOf));
    const onAbandoned = () => sleep(5).then(() => events.push(`repaired ${lock}`));
    await lock.withLockAsync(() => events.push("inside"), { onAbandoned });
    lock.withLock(() => events.push("sound"), { onAbandoned: () => events.push("again") });
    return events;
  },

  async readWrite() {
    const lock = new lib.ReadWriteLock();
    await abandoned(lock.write);
    const events = [lock.read, lock.write].map((side) => outcomeOf(() => side.tryLock()));
    lock.read.withLock(() => events.push(String(lock)), {
      onAbandoned: () => events.push(String(lock)),
    });
    return [...events, String(lock)];
  },

  async condition() {
    const mutex = new lib.Mutex();
    const waiting = mutex.withLockAsync(() => new lib.Condition(mutex).waitAsync()).catch(nameOf);
    await abandoned(mutex);
    return waiting;
  },

  async poolFirst() {
    const worker = start("pooled", {});
    await once(worker, "online");
    const [held, go] = [1, 0].map((count) => new lib.CountDownLatch(count));
    const lock = new lib.Mutex();
    worker.postMessage(lib.share({ lock, held, go, fate: "blocks" }));
    await held.waitAsync();
    void worker.terminate();
    return lock.lockAsync().catch(nameOf);
  },

  async attachedLate() {
    const worker = start("maker", {});
    const [handle] = await once(worker, "message");
    worker.postMessage("exit");
    await once(worker, "exit");
    return lib.attach(handle).write.lockAsync().catch(nameOf);
  },

  /** Three threads each share a lock before they have heard of another's. */
  async separateTables() {
    const workers = [start("maker", {}), start("maker", {})];
    const handles = await Promise.all(workers.map((worker) => once(worker, "message")));
    const mine = new lib.Mutex();
    workers[0].postMessage(lib.share(mine));
    await once(workers[0], "message");
    const locks = [mine, ...handles.map(([handle]) => lib.attach(handle).write)];
    // These make the thread forget its state for the idle locks, and collect what nothing holds.
    for (let other = 0; other < 1000; other++) lib.share(new lib.Mutex());
    await sleep(5).then(globalThis.gc);
    const outcomes = [];
    for (const worker of workers) {
      worker.postMessage("exit");
      await once(worker, "exit");
      outcomes.push(locks.map((lock) => outcomeOf(() => lock.lock({ timeout: 2000 }))));
    }
    return outcomes;
  },

  async deadWaitingWriter() {
    const lock = new lib.ReadWriteLock();
    const guard = lock.read.lock();
    const writer = start("writer", { lock });
    while (lock.read.tryLock()) await sleep(5, lock.read.unlock());
    await writer.terminate();
    guard.unlock();
    return lock.read.withLock(() => "read");
  },
};

if (isMainThread) {
  console.log(JSON.stringify(await PROGRAMS[program](...args)));
} else if (workerData?.role) ROLES[workerData.role](lib.attach(workerData.handle));

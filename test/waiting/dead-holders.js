// Programs for supervision.test.js, each in a process of its own, since supervision cannot be undone.
import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { isMainThread, Worker, workerData } from "node:worker_threads";
import * as lib from "multiplatform-atomics";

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

  /** It needs no supervision. */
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
  const [supervision, program, ...args] = process.argv.slice(2);
  if (supervision === "events only") Object.defineProperty(process, "platform", { value: "other" });
  if (supervision !== "none" && !lib.superviseWorkers()) throw new Error("not supervised");
  console.log(JSON.stringify(await PROGRAMS[program](...args)));
} else if (workerData?.role) ROLES[workerData.role](lib.attach(workerData.handle));

// What becomes of locks and calls when tabs and workers end, stall or lose their data. It is also the worker.
// Most leases outlast the test, so a lock that passes on has not waited for its lease.
import { indexedDbStore } from "multiplatform-atomics/distributed";
import { leadOrServe, start, startTab } from "./remote-tabs.js";
import { same } from "./table-fixture.js";

const LONG = { lease: 600_000 };
const SOON = { timeout: 30_000 };
const sleep = (delay) => new Promise((resolve) => setTimeout(resolve, delay));
const outcomeOf = (promise) => promise.then(() => "done", String);
const times = (count, make) => Promise.all(Array.from({ length: count }, (_, at) => make(at)));

async function until(condition) {
  while (!(await condition())) await sleep(10);
}

const webLocks = async () => (await navigator.locks.query()).held.map(({ name }) => name);

const openChannels = new Set();
globalThis.BroadcastChannel = class extends BroadcastChannel {
  constructor(name) {
    super(name);
    if (name.startsWith("multiplatform-atomics")) openChannels.add(this);
  }
  close() {
    openChannels.delete(this);
    super.close();
  }
};

const store = indexedDbStore("life");

const JOBS = {
  async hold(name) {
    await store.semaphore(`${name} permits`, 2, LONG).acquireAsync();
    await store.mutex(`${name} tried`, LONG).lockAsync();
    return (await store.mutex(name, LONG).lockAsync()).token;
  },
  holdInNewStore: async (name) =>
    (await indexedDbStore("life").mutex(name, LONG).lockAsync()).token,
  async holdWithoutWebLocks(name) {
    Object.defineProperty(navigator, "locks", { value: undefined });
    await store.mutex(name, LONG).lockAsync();
    await store.mutex(`${name} briefly`, { lease: 2500 }).lockAsync();
  },
  async wait(name) {
    void store.semaphore(name, 1).acquireAsync();
    // It keeps its order, so the wait is stored by then.
    await store.semaphore(name, 1).available();
  },
  isFree: async (name) => Boolean(await store.mutex(name).tryLock()),
  stall() {
    for (const end = Date.now() + 1500; Date.now() < end;);
  },
  closeStore: () => store.close(),
  close: () => void setTimeout(() => globalThis.close()),
  reload: () => void setTimeout(() => location.reload()),
  leave: () => void setTimeout(() => (location.href = "/out/life-cycle/remote-tabs.js")),
};

async function checkEndings() {
  for (const ending of ["close", "reload", "leave", "terminate"]) {
    let worker;
    const url = `/out/life-cycle/life-cycle-page.js?tab=${ending}`;
    const ask = await (ending === "terminate"
      ? start(ending, () => (worker = new Worker(url, { type: "module" })))
      : startTab(ending));
    const token = await ask("hold", ending);
    const permits = store.semaphore(`${ending} permits`, 2);
    same([await permits.available(), await store.mutex(ending).tryLock()], [1, undefined]);
    const next = store.mutex(ending).withLockAsync((hold) => hold.token > token, SOON);
    if (worker) worker.terminate();
    else await ask(ending);
    same([ending, await next, await permits.available()], [ending, true, 2]);
    const holds = [await store.mutex(`${ending} tried`).tryLock()];
    holds.push(...(await times(2, () => permits.tryAcquire())));
    same(await Promise.all(holds.map((hold) => hold?.unlock())), [true, true, true]);
  }
}

async function checkDeadWaiter() {
  const semaphore = store.semaphore("queue", 1);
  const hold = await semaphore.acquireAsync();
  const ask = await startTab("waiter");
  await ask("wait", "queue");
  await ask("close");
  await until(async () => (await webLocks()).length === 1);
  // The permit would be kept for the waiter, for the length of its turn.
  const [, next] = await Promise.all([hold.unlock(), semaphore.tryAcquire()]);
  same(await next?.unlock(), true);
}

async function checkIdle() {
  await until(async () => (await webLocks()).length === 0 && openChannels.size === 0);
}

async function staysHeld(name) {
  const outcome = await outcomeOf(store.mutex(name).lockAsync({ timeout: 500 }));
  same([name, outcome.split(":")[0], await JOBS.isFree(name)], [name, "TimeoutError", false]);
}

async function checkLiveHolders() {
  const ask = await startTab("live");
  await ask("hold", "live");
  await Promise.all([ask("stall"), staysHeld("live")]);
  await ask("closeStore");
  await staysHeld("live");
  await ask("close");
}

async function checkLeasesAlone() {
  const ask = await startTab("leases");
  await ask("holdWithoutWebLocks", "plain");
  await ask("close");
  await staysHeld("plain");
  await store.mutex("plain briefly").withLockAsync(() => {}, SOON);
}

async function checkBacklog() {
  const busy = indexedDbStore("backlog");
  const hold = await busy.mutex("held", { lease: 4000 }).lockAsync();
  const end = Date.now() + 5000;
  await times(5000, async (caller) => {
    while (Date.now() < end) await busy.atomicInt(`x${caller}`).incrementAndFetch();
  });
  same(await hold.unlock(), true);
}

/** A transaction that never ends stands for a tab that has stopped in the debugger. */
async function checkHeldUpDatabase() {
  const blocked = indexedDbStore("blocked");
  await blocked.atomicInt("x").store(1);
  const opening = indexedDB.open("blocked");
  await new Promise((resolve) => (opening.onsuccess = resolve));
  const name = "multiplatform-atomics";
  const rows = opening.result.transaction(name, "readwrite").objectStore(name);
  let isBlocking = true;
  const keepOpen = () => isBlocking && (rows.get(0).onsuccess = keepOpen);
  await new Promise((resolve) => (rows.get(0).onsuccess = () => resolve(keepOpen())));
  const waiting = blocked.mutex("m").withLockAsync(() => "held");
  const calls = [blocked.atomicInt("x").store(2), blocked.atomicInt("y").load()];
  for (const outcome of await Promise.all(calls.map(outcomeOf)))
    same(/"blocked": timed out after 10000 ms/.test(outcome) || outcome, true);
  isBlocking = false;
  same([await waiting, await blocked.atomicInt("x").load()], ["held", 1]);
}

/** A holder whose Web Lock seems free, as it does across a clearing of the site's data, answers for itself. */
async function checkHiddenWebLock() {
  const [holder, judge] = [await startTab("hidden"), await startTab("judge")];
  await checkIdle();
  const names = ["a", "b", "c", "d", "e", "f", "g", "h"].map((name) => `hidden ${name}`);
  for (const name of names) await holder("hold", name);
  const [webLock] = await webLocks();
  await navigator.locks.request(webLock, { steal: true }, () => {});
  // An answer that a busy machine delays may come too late, but not every time.
  let isKept = false;
  for (const name of names) isKept ||= !(await judge("isFree", name));
  same(isKept, true);
  await Promise.all([holder("close"), judge("close")]);
}

/** A tab that had no connection when the data was cleared holds a lock, and is too busy to answer a ping. */
async function checkUnnoticedClearing() {
  const holder = await startTab("unaware");
  await holder("hold", "before clearing");
  await holder("closeStore");
  await fetch("/clear-site-data");
  const judge = await startTab("newcomer");
  await holder("holdInNewStore", "unaware");
  const [, isFree] = await Promise.all([holder("stall"), judge("isFree", "unaware")]);
  same(isFree, false);
  await Promise.all([holder("close"), judge("close")]);
}

async function checkOwnEvents() {
  const hold = await store.mutex("events").lockAsync();
  document.documentElement.dispatchEvent(new Event("freeze", { bubbles: true }));
  same([hold.signal.aborted, await hold.unlock()], [false, true]);
}

async function checkClearedData() {
  const { signal } = await store.mutex("before any clearing", LONG).lockAsync();
  for (let round = 0; round < 5; round++) {
    let isOver = false;
    const repeat = async (call) => {
      while (!isOver) await outcomeOf(call());
    };
    const loops = [
      repeat(() => store.atomicInt("written").incrementAndFetch()),
      repeat(() => store.atomicInt("read").load()),
    ];
    await sleep(50);
    await fetch("/clear-site-data");
    await sleep(100);
    isOver = true;
    await Promise.all(loops);
  }
  same(signal.aborted, true);
  const hold = await store.mutex("cleared", LONG).lockAsync();
  const ask = await startTab("after-clearing");
  same(await ask("isFree", "cleared"), false);
  await ask("hold", "of a new tab");
  await staysHeld("of a new tab");
  same(await hold.unlock(), true);
}

async function lead() {
  const checks = [
    ...[checkEndings, checkDeadWaiter, checkIdle, checkLiveHolders, checkLeasesAlone],
    ...[checkBacklog, checkHeldUpDatabase, checkHiddenWebLock, checkOwnEvents],
    ...[checkClearedData, checkUnnoticedClearing],
  ];
  const leftOut = new URLSearchParams(location.search).get("without");
  for (const check of checks.filter(({ name }) => name !== leftOut)) {
    const hang = sleep(90_000).then(() => Promise.reject(new Error(`${check.name} hangs`)));
    await Promise.race([check(), hang]);
  }
}

leadOrServe(lead, JOBS);

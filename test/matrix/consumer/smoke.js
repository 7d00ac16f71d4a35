// The suite that every consumer runs. It needs no timers and no modules, only the package.
const TURNS = 2000;
const THREADS = 2;
const CACHED_KEYS = 100;
const MAP_KEYS = ["word", "\ud800é", "long ".repeat(80), NaN, BigInt(-7)];

export function check(actual, expected, what) {
  if (String(actual) !== String(expected))
    throw new Error(`${what}: expected ${expected}, got ${actual}`);
}

export function checkThrows(action, pattern, what) {
  let outcome = "no error";
  try {
    action();
  } catch (error) {
    outcome = `${error.name}: ${error.message}`;
  }
  check(pattern.test(outcome) || outcome, true, what);
}

/** Every thread passes through each lock, and then meets the others. */
async function useLocks({ permits, table, mutex, changed, arrived, barrier, channel }) {
  for (let turn = 0; turn < 50; turn++) {
    await permits.withPermitAsync(() => table.write.withLockAsync(() => channel.trySend({ turn })));
    await table.read.withLockAsync(() => check(table.write.isLocked, false, "a read lock"));
  }
  const guard = await mutex.lockAsync();
  arrived.incrementAndFetch();
  changed.notifyAll();
  while (arrived.load() < barrier.parties) await changed.waitAsync();
  guard.unlock();
  check(await barrier.waitAsync(), true, "a barrier");
}

function newLocks(lib, threads) {
  const mutex = new lib.Mutex();
  return {
    permits: new lib.Semaphore(2),
    table: new lib.ReadWriteLock(),
    mutex,
    changed: new lib.Condition(mutex),
    arrived: new lib.AtomicInt(),
    barrier: new lib.Barrier(threads),
    channel: new lib.Channel(threads * 50),
  };
}

/** Every thread asks for the same keys. Whoever computes one reports that through the channel. */
async function useCache(lib, { squares, computed, recent }) {
  const square = (n) => (computed.send(n), { square: n * n });
  for (let n = 0; n < CACHED_KEYS; n++) {
    const blocks = lib.backend.canBlock && n % 2 === 1;
    const value = await squares[blocks ? "getOrCompute" : "getOrComputeAsync"](n, square);
    check(value.square, n * n, "a cached value");
    recent.set(n, `${n}`);
  }
}

/** One thread's share of the work. */
export async function contend(lib, handle) {
  const { hits, bins, total, state, status, winners, mutex, guarded, deep, map, done } =
    lib.attach(handle);
  await useLocks(lib.attach(handle).locks);
  await useCache(lib, lib.attach(handle).caches);
  const addUnguarded = () => guarded.store(guarded.load() + 1);
  if (status.compareAndSet("IDLE", "BUSY")) winners.incrementAndFetch();
  for (let turn = 0; turn < TURNS; turn++) {
    hits.incrementAndFetch();
    bins.fetchAndAddAt(turn % 2, 2n ** 32n);
    total.increment();
    state.update((old) => ({ ...old, n: old.n + 1, text: "\ud800é".repeat(turn % 90) }));
    map.addAndFetch(MAP_KEYS[turn % MAP_KEYS.length], 1);
    map.update(turn % 100, (old) => ({ n: (old?.n ?? 0) + 1 }));
    if (lib.backend.canBlock) mutex.withLock(addUnguarded);
    else await mutex.withLockAsync(addUnguarded);
  }
  deep.update((old) => ({ ...old, bytes: old.bytes.map((byte) => byte + 1) }));
  done.countDown();
}

function newState(lib, threads) {
  return {
    hits: new lib.AtomicInt(),
    bins: new lib.AtomicLongArray(2),
    total: new lib.LongAdder(),
    state: new lib.AtomicReference({ n: 0, failure: new RangeError("kept") }),
    status: new lib.AtomicReference("IDLE"),
    winners: new lib.AtomicInt(),
    mutex: new lib.Mutex(),
    guarded: new lib.AtomicInt(),
    // As deep as a value may be.
    deep: new lib.AtomicReference({
      bytes: new Uint8Array(1),
      nest: Array.from({ length: 499 }).reduce((inner) => [inner], 0),
    }),
    map: new lib.AtomicMap([["old", null]]),
    caches: {
      squares: new lib.AtomicCache({ maxSize: CACHED_KEYS }),
      computed: new lib.Channel(Infinity),
      recent: new lib.AtomicCache({ maxSize: 10, ttl: 3_600_000 }),
    },
    locks: newLocks(lib, threads),
    done: new lib.CountDownLatch(threads),
  };
}

function checkMap(map, turns) {
  const keys = [...map.keys()];
  check(
    MAP_KEYS.map((key) => keys.includes(key) && map.get(key)),
    MAP_KEYS.map(() => turns / MAP_KEYS.length),
    "the counts in a map",
  );
  check([map.get(99).n, map.delete("old"), map.size], [turns / 100, true, 105], "a map");
}

async function checkWaiting(lib) {
  const flag = new lib.AtomicBoolean();
  for (const cell of [flag, new lib.AtomicLong()]) {
    const waiting = cell.waitAsync(cell.load());
    cell.notify();
    check(await waiting, "ok", "an async wait");
  }
  if (lib.backend.canBlock) check(flag.wait(false, { timeout: 1 }), "timed-out", "a blocking wait");
  else checkThrows(() => flag.wait(false), /waitAsync/, "blocking where it is not allowed");
}

async function checkWatching(lib) {
  const int = new lib.AtomicInt();
  const seen = [];
  // QuickJS has nothing with which to wait for the next poll, and in Firefox's worklets that wait never ends.
  const last = globalThis.setTimeout ? 1 : 0;
  for await (const value of int.watch()) {
    seen.push(int.fetchAndIncrement() === value);
    if (value === last) break;
  }
  check(seen, Array(last + 1).fill(true), "a watcher");
}

async function checkSelect({ Channel, selectAsync }) {
  const [stop, job] = [new Channel(1), new Channel(1)];
  const choosing = selectAsync({ stop, job });
  job.trySend(7);
  check(Object.values(await choosing), ["job", 7], "a select");
  const stopping = selectAsync({ stop, job }).catch((error) => error.from);
  stop.cancel();
  check(await stopping, "stop", "a select on a cancelled channel");
}

function checkPosting(lib, post) {
  // Only V8 quotes the symbol's text; elsewhere the error's name is all there is.
  checkThrows(() => post(new lib.AtomicInt()), /share\(\)|DataClone/, "posting an atomic");
  if (!lib.backend.shared)
    checkThrows(
      () => post(lib.share(new lib.AtomicInt())),
      /cannot leave|DataClone/,
      "posting a single handle",
    );
}

function checkClasses(lib) {
  class Counter extends lib.AtomicInt {
    step = 2;
  }
  lib.shareable(Counter, "Counter");
  const counter = new Counter(7);
  const twin = new Proxy(lib.attach(lib.share(counter)), {});
  check([twin.addAndFetch(twin.step), counter < new lib.AtomicInt(10)], [9, true], "a subclass");
  const failure = lib.toStorableError(Object.assign(new RangeError("kept"), { retry() {} }));
  check([failure, "retry" in failure], ["RangeError: kept", false], "a storable error");
}

async function checkStore(lib, { memoryStore }) {
  class Point {
    x = 1;
  }
  lib.shareable(Point, "Point");
  const store = memoryStore();
  const total = store.atomicLong("total", 2n ** 63n - 1n);
  const state = store.atomicReference("state", { n: 0 });
  const bins = store.atomicIntArray("bins", 2);
  const done = store.countDownLatch("done", 3);
  const work = async () => {
    await total.incrementAndFetch();
    await state.update(({ n }) => ({ n: n + 1, at: new Point(), bytes: Uint8Array.of(n) }));
    await store
      .mutex("lock")
      .withLockAsync(async () => bins.storeAt(1, (await bins.loadAt(1)) + 1));
    await done.countDown();
  };
  await Promise.all([done.waitAsync(), work(), work(), work()]);
  const { n, at, bytes } = await state.load();
  check(
    [await total.load(), await bins.toArray(), n, at instanceof Point, bytes],
    [2n - 2n ** 63n, [0, 3], 3, true, 2],
    "the memory store",
  );
  const refusal = await store.atomicBoolean("total").load().catch(String);
  check(/^StoredDataError/.test(refusal) || refusal, true, "a key of another type");
  const watcher = total.watch();
  await watcher.next();
  const [{ value }] = await Promise.all([watcher.next(), total.store(5, { ttl: 600_000 })]);
  for await (const name of store.names("tot"))
    check([name, value], ["total", 5n], "names and watch");
  await store.close();
}

/**
 * `spawn(handle)` runs `contend` on another thread; without it, or without shared memory, all runs
 * inline. Returns what the matrix prints.
 */
export async function smoke({
  lib,
  java,
  distributed,
  spawn,
  workers = THREADS,
  post = globalThis.structuredClone,
}) {
  const threads = lib.backend.shared && spawn ? workers : 0;
  const state = newState(lib, workers + 1);
  const handle = lib.share(state);
  const others = Array.from({ length: workers }, () =>
    threads ? spawn(handle) : contend(lib, handle),
  );
  await Promise.all([state.done.waitAsync(), ...others, contend(lib, handle)]);

  const expected = (workers + 1) * TURNS;
  check(
    [state.hits, state.total, state.guarded, state.state.load().n],
    Array(4).fill(expected),
    "the counters",
  );
  check(state.bins.toArray(), Array(2).fill(BigInt(expected / 2) << 32n), "the array");
  check(
    [state.winners, state.state.load().failure, state.deep.load().bytes],
    [1, "RangeError: kept", workers + 1],
    "the references",
  );
  checkMap(state.map, expected);
  const { squares, computed, recent } = state.caches;
  check(
    [squares.size, computed.size, recent.size <= 10],
    [CACHED_KEYS, CACHED_KEYS, true],
    "the caches",
  );
  state.locks.channel.close();
  let turns = 0;
  for await (const { turn } of state.locks.channel) turns += turn;
  check(turns, (workers + 1) * 1225, "the channel");
  checkThrows(() => state.hits.store(1.5), /^RangeError/, "a bad value");
  await checkWaiting(lib);
  await checkWatching(lib);
  await checkSelect(lib);
  if (post) checkPosting(lib, post);
  checkClasses(lib);
  if (java) {
    const twin = java.attach(java.share(java.asJavaAtomic(state.hits)));
    check(
      [java.backend.name, twin.incrementAndGet(), state.hits],
      [lib.backend.name, expected + 1, expected + 1],
      "the Java face",
    );
    check([new java.LongAdder().sum(), new java.DoubleAdder().sum()], [0, 0], "Java's adders");
  }
  if (distributed) await checkStore(lib, distributed);
  return {
    backend: lib.backend.name,
    reason: lib.backend.reason,
    canBlock: lib.backend.canBlock,
    threads,
  };
}

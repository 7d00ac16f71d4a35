// Compiled against the built declarations by types.test.js. It is never run.
import {
  AtomicArray,
  atomicArrayOfNulls,
  AtomicBoolean,
  AtomicInt,
  AtomicIntArray,
  AtomicLong,
  AtomicCache,
  AtomicMap,
  AtomicReference,
  type AtomicValue,
  attach,
  type Backend,
  backend,
  Channel,
  selectAsync,
  type Guard,
  LongAccumulator,
  Mutex,
  share,
  shareable,
  type Shared,
  toStorableError,
  type WaitResult,
  withBackend,
} from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";

type Same<A, B> =
  (<T>() => T extends A ? 1 : 2) extends <T>() => T extends B ? 1 : 2 ? true : false;
/** `is<T>()(value, true)` compiles only if `value` has exactly the type `T`. */
declare function is<Expected>(): <Actual>(value: Actual, same: Same<Actual, Expected>) => void;

const state = {
  hits: new AtomicInt(),
  nested: [{ total: new AtomicLong(1) }],
  byName: new Map([["stop", new AtomicBoolean()]]),
  status: new AtomicReference<"IDLE" | "BUSY">("IDLE"),
};
const handle = share(state);
is<Shared<typeof state>>()(handle, true);
is<typeof state>()(attach(handle), true);
is<bigint>()(attach<typeof state>(JSON.parse("")).nested[0].total.addAndFetch(1), true);
is<AtomicInt>()(new AtomicIntArray(3).atomicAt(0), true);
is<AtomicInt>()(new single.AtomicInt(), true);
is<number[]>()([...new AtomicIntArray([1])], true);
is<string | null>()(atomicArrayOfNulls<string>(1).loadAt(0), true);
is<bigint>()(new AtomicArray(2, BigInt).addAndFetchAt(0, 1n), true);
is<Promise<WaitResult>>()(state.hits.waitAsync(0, { timeout: 1 }), true);
is<Promise<number>>()(
  new Mutex().withLockAsync(async () => 1),
  true,
);
is<"node" | "browser" | "single">()(backend.name, true);

const logging: Backend = {
  name: "logging",
  shared: backend.shared,
  canBlock: backend.canBlock,
  allocate: (kind, size) => backend.allocate(kind, size),
  view: (region) => backend.view(region),
};
is<AtomicInt>()(
  withBackend(logging, () => new AtomicInt()),
  true,
);

// @ts-expect-error there is no `.value`
void state.hits.value;
// @ts-expect-error there is no `[i]`
void new AtomicIntArray(1)[0];
// @ts-expect-error an int takes no bigint
state.hits.store(1n);
// @ts-expect-error a transform is synchronous
state.hits.update(async (value) => value);
// @ts-expect-error not one of the states
state.status.store("DONE");
// @ts-expect-error only numbers and bigints add
new AtomicArray(["a"]).fetchAndAddAt(0, 1);
// @ts-expect-error the handle is of another shape
attach<AtomicInt>(handle);
// @ts-expect-error not a handle
attach(state);
// @ts-expect-error a custom operation needs its identity
new LongAccumulator((a: bigint, b: bigint) => a | b);

function swap<T>(atomic: AtomicValue<T>, value: T): T {
  return atomic.exchange(value);
}
is<number>()(swap(state.hits, 1), true);
is<bigint>()(swap(new AtomicLong(), 1n), true);
is<boolean>()(swap(new AtomicBoolean(), true), true);
is<"IDLE" | "BUSY">()(swap(state.status, "BUSY"), true);
// @ts-expect-error an array is no scalar
swap(new AtomicIntArray(1), 1);
// @ts-expect-error an int is no reference, although it has all the methods of one
export const reference: AtomicReference<number> = state.hits;

// @ts-expect-error nor is one entry's adder the other's
export const adder: single.LongAdder = new java.LongAdder();

const jobs = new Channel<{ path: string }>(1);
is<{ value: { path: string } } | undefined>()(attach(share(jobs)).tryReceive(), true);
is<{ path: string }[]>()([...jobs], true);
is<Promise<Guard>>()(new Mutex().lockAsync({ onAbandoned: async () => {} }), true);
// @ts-expect-error not what the channel carries
jobs.send("a.txt");
// @ts-expect-error a misspelt limit
new Mutex().lock({ timeoutMs: 1 });

class Counter extends AtomicInt {
  kind = 1;
  parts = "any";
  accept = true;
}
class Money {
  private constructor(readonly cents: bigint) {}
  static of(cents: bigint): Money {
    return new Money(cents);
  }
}
shareable(Counter, "Counter");
shareable(Money, "Money", { pack: (money) => money.cents, unpack: (cents) => Money.of(cents) });
is<Counter>()(attach(share(new Counter())), true);
is<Error>()(toStorableError(0), true);
// @ts-expect-error unpack does not take what pack returns
shareable(Money, "Money", { pack: (money) => String(money.cents), unpack: Money.of });
// @ts-expect-error the name is needed, since minifiers change a class's own
shareable(Counter);

is<bigint[]>()([...new java.AtomicLongArray(1)], true);
new java.CountDownLatch(new java.CountDownLatch(1).getCount());

const Account = java.defineRecord({
  visits: java.intField(),
  balance: java.longField(),
  owner: java.referenceField<string>(),
});
const account = java.attach(java.share(Account.create({ balance: 5 })));
const visits = java.AtomicIntegerFieldUpdater.newUpdater(Account, "visits");
is<number>()(visits.incrementAndGet(account), true);
is<bigint>()(java.AtomicLongFieldUpdater.newUpdater(Account, "balance").get(account), true);
is<string | null>()(
  java.AtomicReferenceFieldUpdater.newUpdater(Account, "owner").get(account),
  true,
);
is<java.AtomicInteger>()(java.asJavaAtomic(state.hits), true);
is<java.AtomicLong>()(java.asJavaAtomic(new AtomicLong()), true);
is<java.DoubleAdder>()(java.asJavaAtomic(new single.DoubleAdder()), true);
is<AtomicReference<string>>()(java.asKotlinAtomic(new java.AtomicReference("a")), true);
is<string | null>()(new java.AtomicReference<string | null>().get(), true);
is<string | null>()(new java.AtomicReferenceArray<string | null>(3).get(0), true);
is<string>()(new java.AtomicStampedReference("a", 0).get([0]), true);

// @ts-expect-error no such field
java.AtomicIntegerFieldUpdater.newUpdater(Account, "vists");
// @ts-expect-error a field of another kind
java.AtomicLongFieldUpdater.newUpdater(Account, "visits");
// @ts-expect-error a record of another shape
visits.get(java.defineRecord({ visits: java.intField() }).create());
// @ts-expect-error it would hold null
new java.AtomicReference<string>();
// @ts-expect-error they would be null
new java.AtomicReferenceArray<string>(3);

const counts = attach(share(new AtomicMap<string, number>()));
is<number>()(counts.addAndFetch("a", 1), true);
is<number | undefined>()(counts.get("a"), true);
is<number>()(counts.getOrInsert("a", 1), true);
is<number>()(
  counts.getOrInsertComputed("a", (key) => key.length),
  true,
);
const lengths = attach(share(new AtomicCache<string, number>({ maxSize: 10, ttl: 1000 })));
is<number>()(
  lengths.getOrCompute("a", (key) => key.length),
  true,
);
is<Promise<number>>()(
  lengths.getOrComputeAsync("a", async (key) => key.length),
  true,
);
// @ts-expect-error a blocking call cannot await
lengths.getOrCompute("a", async () => 1);
// @ts-expect-error it would have no bound
new AtomicCache({ ttl: 1000 });
is<number>()(
  counts.updateAndFetch("a", (n = 0) => n + 1),
  true,
);
is<number | undefined>()(
  counts.updateAndFetch("a", (n) => (n ? n - 1 : undefined)),
  true,
);
is<Map<string, number>>()(new Map(counts), true);
is<AtomicMap<string, number>>()(new AtomicMap(new Map([["a", 1]])), true);
is<bigint>()(new AtomicMap<number, bigint>().fetchAndAdd(1, 1n), true);
counts satisfies ReadonlyMap<string, number>;
new AtomicMap().set("a", 1).set(2n, {});
// @ts-expect-error not a key
new AtomicMap<object, number>();
// @ts-expect-error nothing to add to
new AtomicMap<string, string>().addAndFetch("a", 1);

export async function selecting(): Promise<void> {
  const next = await selectAsync({ job: jobs, stop: new Channel<boolean>(1) }, { timeout: 1 });
  if (next.from === "job") next.value.path satisfies string;
  else next.value satisfies boolean;
  // @ts-expect-error no such key
  void (next.from === "other");
  // @ts-expect-error not a channel
  await selectAsync({ job: [] });
  const stillOpen: { job?: typeof jobs } = { job: jobs };
  (await selectAsync(stillOpen)).value.path satisfies string;
}

// Compiled beside usage.ts. Vue maps the type of whatever it holds, which must leave an atomic one.
import { reactive, ref } from "@vue/reactivity";
import * as main from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";

const Account = java.defineRecord({ visits: java.intField() });
const atomics = {
  int: new main.AtomicInt(),
  long: new main.AtomicLong(),
  list: new main.AtomicArray([{ id: 1 }]),
  reference: new main.AtomicReference({ id: 1 }),
  largest: new main.LongAccumulator("max"),
  latch: new main.CountDownLatch(1),
  mutex: new main.Mutex(),
  integer: new java.AtomicInteger(),
  longs: new java.AtomicLongArray(1),
  stamped: new java.AtomicStampedReference("a", 0),
  account: Account.create(),
  visits: java.AtomicIntegerFieldUpdater.newUpdater(Account, "visits"),
};

export const int: main.AtomicInt = ref(atomics.int).value;
export const all: (typeof atomics)[] = [ref(atomics).value, reactive(atomics)];

// A thread's objects across attachments, collections and a table that forgets.
import { setTimeout as sleep } from "node:timers/promises";
import { AtomicArray, AtomicReference, attach, share } from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { describe, expect, test } from "vitest";
import { otherThread } from "../support/other-thread.js";

const attachElsewhere = otherThread();
const again = (handle) => attach(structuredClone(handle));

async function collect() {
  for (let round = 0; round < 3; round++) await sleep(5, globalThis.gc());
}

/** More calls than the table remembers within one turn of the event loop. */
function crowdOut() {
  for (let call = 0; call < 17_000; call++) share(new AtomicReference(call));
}

/** A handle that keeps nothing in this thread alive, to a value that another thread wrote. */
function writtenElsewhere(value) {
  const handle = structuredClone(share(new AtomicArray([null, null])));
  for (const index of [0, 1]) attachElsewhere(handle).storeAt(index, value);
  return handle;
}

describe.each([
  ["a collection", collect],
  ["a long stay away from the event loop", crowdOut],
])("after %s", (_, interlude) => {
  test("compareAndSet accepts what was loaded, also if that was frozen or loaded again", async () => {
    const handle = writtenElsewhere({ state: "idle" });
    const loaded = Object.freeze(again(handle).loadAt(0));
    await interlude();
    again(handle).loadAt(0);
    expect(again(handle).compareAndSetAt(1, loaded, 1)).toBe(false);
    expect(again(handle).compareAndSetAt(0, { state: "idle" }, 1)).toBe(false);
    expect(again(handle).compareAndExchangeAt(0, loaded, 1)).toBe(loaded);
    expect(attachElsewhere(handle).toArray()).toEqual([1, { state: "idle" }]);
  });

  test("a stamped reference accepts its object too", async () => {
    const held = {};
    const handle = structuredClone(share(new java.AtomicStampedReference(held, 0)));
    await interlude();
    expect(
      [1, 0].map((stamp) => java.attach(handle).compareAndSet(held, "next", stamp, 1)),
    ).toEqual([false, true]);
  });

  test("but not once an equal value has been written", async () => {
    const handle = writtenElsewhere({ state: "idle" });
    const loaded = again(handle).loadAt(0);
    await interlude();
    attachElsewhere(handle).storeAt(0, { state: "idle" });
    expect(again(handle).compareAndSetAt(0, loaded, 1)).toBe(false);
  });

  test("it accepts a constant that this thread stored in many references", async () => {
    for (const IDLE of [{ state: "idle" }, Object.freeze({ state: "idle" })]) {
      const handles = [1, 2, 3].map(() => structuredClone(share(new AtomicReference(IDLE))));
      await interlude();
      for (const handle of handles) expect(again(handle).compareAndSet(IDLE, "busy")).toBe(true);
    }
  });
});

test("a loaded object stays the one that is loaded, for as long as it is held", async () => {
  const handle = writtenElsewhere({});
  const loaded = again(handle).loadAt(0);
  await collect();
  expect(again(handle).loadAt(0)).toBe(loaded);
});

test("10,000 references shared one by one, and 50,000 at once, all accept what was loaded", () => {
  const create = (length) => Array.from({ length }, () => new AtomicReference({}));
  const [few, many] = [create(10_000), create(50_000)];
  const handles = few.map((reference) => share(reference));
  const twins = [...again(share(many)), ...handles.map((handle) => attach(handle))];
  const isAccepted = (reference, at) => twins[at].compareAndSet(reference.load(), 0);
  expect([...many, ...few].every(isAccepted)).toBe(true);
});

test("a kept copy does not keep the value that replaced it, and nothing keeps a stored object", async () => {
  const handle = share(new AtomicReference({ job: 1 }));
  const job = again(handle).load();
  const others = [new WeakRef({})];
  const kept = again(handle);
  kept.store(others[0].deref());
  const other = structuredClone(share(new AtomicReference({ job: 2 })));
  const replaced = again(other).exchange({});
  others.push(new WeakRef(again(other).load()));
  // A busy machine may be late with the turn after which the table lets go.
  for (let round = 0; round < 100 && others.some((each) => each.deref()); round++) await collect();
  expect([job, replaced, kept.load(), ...others.map((each) => each.deref())]).toEqual([
    { job: 1 },
    { job: 2 },
    {},
    undefined,
    undefined,
  ]);
});

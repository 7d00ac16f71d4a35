import { reactive, ref } from "@vue/reactivity";
import lodash from "lodash";
import * as node from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";
import { proxy, snapshot } from "valtio/vanilla";
import { describe, expect, test } from "vitest";
import { changedText, specimensOf } from "../support/specimens.js";

const isObject = (value) => Object(value) === value;

/** Everything that own properties lead to, hidden and symbol-keyed ones included. */
function reachableFrom(root) {
  const reached = new Set([root]);
  for (const value of reached)
    for (const key of Reflect.ownKeys(value)) if (isObject(value[key])) reached.add(value[key]);
  return [...reached];
}

function deepProxy(target) {
  return new Proxy(target, {
    get(...args) {
      const value = Reflect.get(...args);
      return typeof value === "object" && value !== null ? deepProxy(value) : value;
    },
  });
}

const TREATMENTS = {
  "a Valtio store": (atomic) => proxy({ atomic }).atomic,
  "a Valtio snapshot": (atomic) => snapshot(proxy({ atomic })).atomic,
  "Vue's ref": (atomic) => ref(atomic).value,
  "Vue's reactive": (atomic) => reactive({ atomic }).atomic,
  "a deep proxy": deepProxy,
  "a deep freeze": (atomic) => reachableFrom(atomic).map(Object.freeze)[0],
  "lodash's cloneDeep": (atomic) => lodash.cloneDeep({ atomic }).atomic,
  "a clone on its prototype": (atomic) =>
    Object.assign(Object.create(Object.getPrototypeOf(atomic)), atomic),
  "the loss of its own properties": (atomic) => {
    for (const key of Reflect.ownKeys(atomic)) delete atomic[key];
    return atomic;
  },
};

describe.each(specimensOf(node))("$name", (specimen) => {
  const { create, change } = specimen;

  test("shows a walker no object but itself", () => {
    const atomic = create();
    node.share(atomic);
    expect(reachableFrom(atomic).filter((value) => typeof value !== "function").length).toBe(1);
  });

  test("works, prints and is shared after any treatment", () => {
    for (const [name, treat] of Object.entries(TREATMENTS)) {
      const atomic = create();
      const treated = treat(atomic);
      const twin = java.attach(structuredClone(node.share(treated)));
      change(treated);
      expect([atomic, treated, twin].map(String), name).toEqual(
        Array(3).fill(changedText(specimen)),
      );
    }
  });

  test("a clone without its link fails clearly, and still prints", () => {
    const hollow = Object.create(Object.getPrototypeOf(create()));
    expect(() => change(hollow)).toThrow(/the atomic itself, not a copy or a wrapper/);
    expect(String(hollow)).toMatch(/^\[unreadable/);
  });
});

test("every method and getter of every type runs on a proxy as on the atomic", async () => {
  const outcome = async (subject, key) => {
    try {
      const member = subject[key];
      return String(await (typeof member === "function" ? member.call(subject, 0, 0, 0) : member));
    } catch (error) {
      return error.message;
    }
  };
  for (const { name, create } of specimensOf(node)) {
    for (let owner = create(); owner !== Object.prototype; owner = Object.getPrototypeOf(owner)) {
      for (const key of Object.getOwnPropertyNames(owner).filter((key) => key !== "constructor")) {
        const expected = await outcome(create(), key);
        expect(await outcome(deepProxy(create()), key), `${name}.${key}`).toBe(expected);
      }
    }
  }
});

test("an atomic in a store leaves its neighbours on the slab alone", () => {
  const earlier = new node.AtomicInt(1);
  proxy({ progress: new node.AtomicInt(5) });
  const twins = node.attach(structuredClone(node.share([earlier, new node.AtomicInt(2)])));
  expect(twins.map(Number)).toEqual([1, 2]);
});

test("a handle in a store leaves its atomics alone, and works or says why not", () => {
  const local = new single.AtomicReference({});
  const held = local.load();
  const handle = single.share(local);
  expect(single.attach(proxy({ handle }).handle).load()).toBe(held);
  reachableFrom(handle).forEach(Object.freeze);
  expect(local.exchange(1)).toBe(held);

  const hits = new node.AtomicInt(3);
  expect(() => node.attach(proxy(node.share(hits)))).toThrow(/damaged.*proxies/);
  expect(node.attach(structuredClone(node.share(hits))).load()).toBe(3);
});

test("shapes and updaters work after any treatment", () => {
  for (const [name, treat] of Object.entries(TREATMENTS).slice(0, -1)) {
    const shape = treat(java.defineRecord({ hits: java.intField(4) }));
    const updater = treat(java.AtomicIntegerFieldUpdater.newUpdater(shape, "hits"));
    expect(updater.incrementAndGet(shape.create()), name).toBe(5);
  }
});

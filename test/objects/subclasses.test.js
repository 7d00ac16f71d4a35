import { inspect } from "node:util";
import * as node from "multiplatform-atomics";
import * as java from "multiplatform-atomics/java";
import { describe, expect, test } from "vitest";
import { requireCommonJs } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { changedText, specimensOf } from "../support/specimens.js";

const NAMES = `kind parts unshared cells index bell slots holder size count atomic name type data
  peek accept checked listen applyUpdate fields className packed original constructor`.split(/\s+/);
const cross = (value) => java.attach(structuredClone(node.share(value)));

describe.each(specimensOf(node).filter(({ Type }) => Type))("a subclass of $name", (specimen) => {
  const { name, Type, args, change } = specimen;
  const fields = Object.fromEntries(NAMES.map((key) => [key, `my ${key}`]));
  const subclass = (onConstruct) =>
    class extends Type {
      constructor() {
        super(...args);
        Object.defineProperties(this, Object.getOwnPropertyDescriptors(fields));
        onConstruct?.();
      }
    };

  test("names its fields as it likes, and unregistered arrives as the built-in type", () => {
    const atomic = new (subclass())();
    const twin = cross(atomic);
    change(atomic);
    expect([String(atomic), String(twin)]).toEqual(Array(2).fill(changedText(specimen)));
    expect(inspect(atomic)).toBe(inspect(twin));
    expect(Object.getPrototypeOf(twin)).toBe(Type.prototype);
    expect(() => structuredClone(atomic)).toThrow(/share\(\)/);
  });

  test("registered, arrives as itself with its fields, and its constructor does not run", () => {
    let constructed = 0;
    const Sub = subclass(() => constructed++);
    node.shareable(Sub, `Sub of ${name}`);
    const atomic = Object.assign(new Sub(), { extra: new node.AtomicInt(7) });
    atomic.self = atomic;
    const twin = cross(atomic);
    change(twin);
    expect([twin instanceof Sub, constructed]).toEqual([true, 1]);
    expect(NAMES.map((key) => twin[key])).toEqual(Object.values(fields));
    expect([twin.self === twin, twin.extra.load()]).toEqual([true, 7]);
    expect(String(atomic)).toBe(changedText(specimen));
  });
});

unlessQuick(() => {
  test("a subclass from another copy of the package arrives working", () => {
    class Counter extends requireCommonJs("multiplatform-atomics").AtomicInt {}
    node.shareable(Counter, "Counter");
    const twin = cross(new Counter(4));
    expect([twin instanceof Counter, twin.incrementAndFetch()]).toEqual([true, 5]);
  });
});

test("a name that now stands for another kind of class is refused", () => {
  class Before extends node.AtomicInt {}
  node.shareable(Before, "Changed");
  const handle = node.share({ it: new Before() });
  node.shareable(class extends node.AtomicLong {}, "Changed");
  expect(() => node.attach(handle)).toThrow(/value\.it.*"Changed" does not extend AtomicInt/);

  class Plain {}
  node.shareable(Plain, "Changed");
  const plain = node.share(new Plain());
  node.shareable(Before, "Changed");
  expect(() => node.attach(plain)).toThrow(/"Changed" extends an atomic/);
});

test("view() on a subclass is a view, or says why not", () => {
  const words = new Int32Array(new SharedArrayBuffer(4)).fill(3);
  class Labelled extends node.AtomicInt {
    label = "mine";
  }
  class Fixed extends node.AtomicInt {
    constructor() {
      super(9);
    }
  }
  const view = Labelled.view(words.buffer);
  expect([view.label, view.load()]).toEqual(["mine", 3]);
  expect(() => Fixed.view(words.buffer)).toThrow(/Fixed\.view\(\) needs a constructor/);
});

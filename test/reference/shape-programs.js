// Usage: node shape-programs.js <build> <shape>. Prints what became of a large value of an awkward shape.
const [build, shape] = process.argv.slice(2);
const { AtomicReference, attach, share, toStorableError } = await import(
  `multiplatform-atomics/${build}`
);

const LENGTH = 3_000_000;

function table(isHole) {
  const array = new Array(LENGTH);
  for (let index = 0; index < LENGTH; index++) if (!isHole(index)) array[index] = index & 63;
  return array;
}

const many = (length, create) => Array.from({ length }, (_, index) => create(index));
const sparse = (last) => Object.assign([], { [last]: 1 });

const SHAPES = {
  "one hole": () => table((index) => index === 0),
  "a long gap first": () => table((index) => index < 100_000),
  "every other hole": () => table((index) => index % 2),
  "a hidden symbol": () =>
    Object.defineProperty(
      table(() => false),
      Symbol("seen"),
      { value: 1 },
    ),
  "many sparse arrays": () => many(30_000, (index) => sparse(index % 2 ? 2 ** 32 - 2 : 30_000_000)),
  "one large record, many times": () =>
    Array(200_000).fill(Object.fromEntries(many(100_000, (key) => [`k${key}`, 0]))),
  "hidden links to a parent": () => {
    const children = many(100_000, () => ({}));
    for (const child of children) Object.defineProperty(child, "parent", { value: children });
    return children;
  },
  "a named property": () =>
    Object.assign(
      table((index) => index === 0),
      { name: 1 },
    ),
  "named bytes": () => Object.assign(new Uint8Array(LENGTH * 10), { name: 1 }),
  "errors about one large thing": () => {
    const request = [many(200_000, () => ({})), () => {}];
    const errors = many(20_000, () => Object.assign(new Error("down"), { request }));
    return toStorableError(
      Object.assign(new AggregateError(errors), { slots: sparse(2 ** 32 - 2) }),
    ).errors;
  },
};

const value = SHAPES[shape]();
const reference = new AtomicReference(null);
share(reference);
try {
  reference.store(value);
  reference.store(reference.load());
  const lengths = [reference.load(), attach(share(value))].map(({ length }) => length);
  console.log(lengths.every((length) => length === value.length) ? "whole" : "cut short");
} catch (error) {
  console.log(error.message);
}

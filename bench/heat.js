// Makes every class hot before anything is timed, as a large program would: a call site that the
// classes share is then as polymorphic as it can get.
const CALLS = 3000;

const SCALAR = [
  "load",
  "store",
  "exchange",
  "compareAndSet",
  "compareAndExchange",
  "fetchAndAdd",
  "addAndFetch",
]
  .concat([
    "fetchAndIncrement",
    "incrementAndFetch",
    "fetchAndDecrement",
    "decrementAndFetch",
    "plusAssign",
  ])
  .concat([
    "minusAssign",
    "fetchAndAnd",
    "fetchAndOr",
    "fetchAndXor",
    "fetchAndMax",
    "fetchAndMin",
  ]);
const JAVA = [
  "get",
  "set",
  "getAndSet",
  "compareAndSet",
  "compareAndExchange",
  "getAndAdd",
  "addAndGet",
].concat(["getAndIncrement", "incrementAndGet", "getAndDecrement", "decrementAndGet"]);
const UPDATES = ["update", "fetchAndUpdate", "updateAndFetch"];
const STRIPED = ["add", "increment", "accumulate", "sum", "get"];

function drive(subject, methods, ...args) {
  for (const method of methods.filter((name) => subject[name])) {
    const taken = args.slice(0, subject[method].length);
    for (let call = 0; call < CALLS; call++) subject[method](...taken);
  }
}

export function heatMain(lib) {
  const shared = (atomic) => lib.attach(lib.share(atomic));
  const arrays = [
    [new lib.AtomicIntArray(4), 1],
    [new lib.AtomicLongArray(4), 1n],
    [new lib.AtomicArray([0, 0]), 1],
    [shared(new lib.AtomicArray([0, 0])), 1],
  ];
  const scalars = [
    [new lib.AtomicInt(), 1],
    [new lib.AtomicLong(), 1n],
    [new lib.AtomicLong(), 1],
    [new lib.AtomicBoolean(), true],
    [new lib.AtomicDouble(), 1.5],
    [new lib.AtomicReference(null), {}],
    [shared(new lib.AtomicReference(null)), { n: 1 }],
    [shared(new lib.AtomicReference(null)), "text"],
    ...arrays.map(([array, value]) => [array.atomicAt(1), value]),
  ];
  for (const [scalar, value] of scalars) {
    drive(scalar, SCALAR, value, value);
    drive(scalar, UPDATES, () => value);
  }
  for (const [array, value] of arrays) {
    drive(
      array,
      SCALAR.map((name) => `${name}At`),
      1,
      value,
      value,
    );
    drive(array, ["updateAndFetchAt"], 1, () => value);
  }
  for (const Type of [lib.LongAdder, lib.DoubleAdder]) drive(new Type(), STRIPED, 1);
  for (const Type of [lib.LongAccumulator, lib.DoubleAccumulator])
    drive(new Type("max"), STRIPED, 1);
  drive(new lib.Mutex(), ["withLock"], () => 1);
  const { read, write } = new lib.ReadWriteLock();
  for (const lock of [read, write]) drive(lock, ["withLock"], () => 1);
  drive(new lib.Semaphore(1), ["withPermit"], () => 1);
  for (const channel of [new lib.Channel(CALLS), shared(new lib.Channel(CALLS))])
    for (const value of [1, { n: 1 }]) drive(channel, ["trySend", "tryReceive"], value);
  for (const map of [new lib.AtomicMap(), shared(new lib.AtomicMap())]) {
    for (const key of ["key", "ключ", "k".repeat(50), 1, 0.5]) {
      for (const value of [{ n: 1 }, "text", 0.5, 1])
        drive(map, ["set", "get", "exchange"], key, value);
      drive(map, ["addAndFetch", "getOrInsert", "has"], key, 1);
      drive(map, UPDATES, key, () => 1);
      drive(map, ["delete"], key);
    }
  }
  drive(new lib.CountDownLatch(CALLS), ["countDown"]);
}

export function heatJava(java) {
  const shape = java.defineRecord({
    int: java.intField(),
    long: java.longField(),
    text: java.referenceField(),
  });
  const record = shape.create();
  const subjects = [
    [new java.AtomicInteger(), 1, 1],
    [new java.AtomicLong(), 1n, 1n],
    [new java.AtomicBoolean(), true, true],
    [new java.AtomicReference(), "a", "a"],
    [new java.AtomicIntegerArray(4), 1, 1, 1],
    [new java.AtomicLongArray(4), 1, 1n, 1n],
    [new java.AtomicReferenceArray(4), 1, "a", "a"],
    [java.AtomicIntegerFieldUpdater.newUpdater(shape, "int"), record, 1, 1],
    [java.AtomicLongFieldUpdater.newUpdater(shape, "long"), record, 1n, 1n],
    [java.AtomicReferenceFieldUpdater.newUpdater(shape, "text"), record, "a", "a"],
  ];
  for (const [subject, ...args] of subjects) drive(subject, JAVA, ...args);
  for (const Type of [java.LongAdder, java.DoubleAdder]) drive(new Type(), STRIPED, 1);
}

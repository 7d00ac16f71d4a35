// The types under test: how to make one in a state, how to read its state, and what to call on it.
import * as java from "multiplatform-atomics/java";
import * as single from "multiplatform-atomics/single";

const BASIC = [
  "load",
  "load",
  "store",
  "exchange",
  "compareAndSet",
  "compareAndExchange",
  "fetchAndUpdate",
];
const INTEGER = [
  ...BASIC,
  "fetchAndAdd",
  "addAndFetch",
  "incrementAndFetch",
  "fetchAndDecrement",
  "fetchAndAnd",
  "fetchAndOr",
  "fetchAndXor",
  "fetchAndMax",
  "fetchAndMin",
];
const PRIMITIVES = [0, 1, null, 0.5, "IDLE", "a".repeat(70), "b".repeat(130), "€".repeat(40)];

function scalar(name, values, methods, extras = []) {
  return {
    initial: values[0],
    create: (lib, state) => new lib[name](state),
    read: (atomic) => atomic.load(),
    randomCall: (random) => randomScalarCall(random, values, methods, extras),
  };
}

/** `extras` are only ever written: an object would compare by an identity that each thread has its own of. */
function randomScalarCall(random, values, methods, extras) {
  const method = random.pick(methods);
  const written = random.pick([...values, ...extras]);
  if (method.startsWith("compare")) return [method, random.pick(values), written];
  if (/^load|crement/.test(method)) return [method];
  return [method, method === "fetchAndUpdate" ? { rotate: values } : written];
}

function array(name, values, methods, extras = []) {
  return {
    initial: [values[0], values[0]],
    create: (lib, state) => new lib[name](state),
    read: (atomic) => atomic.toArray(),
    randomCall(random) {
      const [method, ...args] = randomScalarCall(random, values, methods, extras);
      return [`${method}At`, random.below(2), ...args];
    },
  };
}

const OBJECTS = [{ n: 1 }, { list: [1, 2, 3], text: "c".repeat(90) }];

const CLOSED = "closed";

/** A channel as a plain list. */
function queueModel(state, [method, value]) {
  const { capacity, values, closed } = state;
  if (method === "size") return [state, values.length];
  if (method === "isClosed") return [state, closed];
  if (method === "close") return [{ ...state, closed: true }, undefined];
  if (method === "tryReceive") {
    if (values.length === 0) return [state, closed ? CLOSED : undefined];
    return [{ ...state, values: values.slice(1) }, { value: values[0] }];
  }
  if (closed || values.length === capacity) return [state, closed && CLOSED];
  return [{ ...state, values: [...values, value] }, true];
}

/**
 * The first three have the same bytes, and so collide under any seed. The long ones lie outside their
 * entries. With all of them a map grows twice.
 */
const MAP_KEYS = ["ab", "\u6261", 0xabn, "k".repeat(40), "l".repeat(70), "c", "d", 1, 2.5];
const MAP_VALUES = [undefined, undefined, 0, 1, "a".repeat(50), "b".repeat(130)];

function randomMapCall(random, keys) {
  const key = random.pick(keys);
  const [expected, value] = [random.pick(MAP_VALUES), random.pick(MAP_VALUES)];
  return random.pick([
    ["get", key],
    ["get", key],
    ["has", key],
    ["delete", key],
    ["set", key, value],
    ["exchange", key, random.pick([value, ...OBJECTS])],
    ["compareAndSet", key, expected, value],
    ["getOrInsert", key, value],
    ["fetchAndUpdate", key, { rotate: MAP_VALUES.slice(1) }],
  ]);
}

function map(randomCall) {
  return {
    initial: [],
    create: (lib, state) => new lib.AtomicMap(state),
    // Equal maps must give equal states, whatever order they were filled in.
    read: (atomic) => [...atomic].sort(([a], [b]) => (typeof a + a < typeof b + b ? -1 : 1)),
    randomCall,
  };
}

function channel(capacity) {
  return {
    initial: { capacity, values: [], closed: false },
    create(lib, { capacity, values }) {
      const channel = new lib.Channel(capacity);
      for (const value of values) channel.trySend(value);
      return channel;
    },
    model: queueModel,
    randomCall(random, last) {
      // The checker has to try every order of the sends that overlapped, for as long as their values wait.
      if (capacity === Infinity && last?.call[0] === "trySend") return ["tryReceive"];
      if (random.below(1500) === 0) return ["close"];
      const method = random.pick([
        "trySend",
        "trySend",
        "tryReceive",
        "tryReceive",
        "size",
        "isClosed",
      ]);
      const value = random.pick([...PRIMITIVES, ...OBJECTS, [new Date(0)]]);
      return method === "trySend" ? [method, value] : [method];
    },
  };
}

export const SUBJECTS = {
  AtomicInt: scalar("AtomicInt", [0, 1, 2, -1, 2 ** 31 - 1], INTEGER),
  AtomicLong: scalar("AtomicLong", [0n, 1n, -1n, 2n ** 32n, 2n ** 63n - 1n], INTEGER),
  AtomicBoolean: scalar("AtomicBoolean", [false, true], BASIC),
  AtomicDouble: scalar("AtomicDouble", [0, -0, 1.5, NaN], [...BASIC, "fetchAndAdd"]),
  AtomicReference: scalar("AtomicReference", PRIMITIVES, BASIC, OBJECTS),
  // Every chunk is then the head of a value, so even a read without validation finds a sane length.
  "AtomicReference of short strings": scalar(
    "AtomicReference",
    ["a", "b", "c"].map((letter) => letter.repeat(50)),
    BASIC,
  ),
  AtomicIntArray: array("AtomicIntArray", [0, 1, 2, -1], INTEGER),
  AtomicLongArray: array("AtomicLongArray", [0n, 1n, -1n, 2n ** 32n], INTEGER),
  AtomicArray: array("AtomicArray", PRIMITIVES, BASIC, OBJECTS),
  AtomicMap: map((random) => randomMapCall(random, MAP_KEYS)),
  "AtomicMap of colliding keys": map((random) => randomMapCall(random, MAP_KEYS.slice(0, 3))),
  "AtomicMap of counts": map((random) => {
    const method = random.pick(["fetchAndAdd", "addAndFetch", "addAndFetch", "get", "delete"]);
    const [key, delta] = [random.pick(MAP_KEYS.slice(0, 4)), random.pick([1, 1, -1, 0.5])];
    return /add/i.test(method) ? [method, key, delta] : [method, key];
  }),
  CountDownLatch: {
    initial: 250,
    create: (lib, state) => new lib.CountDownLatch(state),
    read: (latch) => latch.count,
    randomCall: (random) => [random.pick(["countDown", "count"])],
  },
  Mutex: {
    initial: false,
    create(lib, locked) {
      const mutex = new lib.Mutex();
      if (locked) mutex.lock();
      return mutex;
    },
    read: (mutex) => String(mutex) === "locked",
    randomCall: (_, last) => [last?.result === true ? "unlock" : "tryLock"],
  },
  Semaphore: {
    initial: 2,
    create: (lib, state) => new lib.Semaphore(state),
    read: (semaphore) => semaphore.available,
    randomCall: (random) => [
      random.pick(["tryAcquire", "tryAcquire", "release", "available"]),
      1 + random.below(2),
    ],
  },
  // It has room for all the keys, so it is a map.
  AtomicCache: {
    initial: [],
    create: (lib) => new lib.AtomicCache({ maxSize: MAP_KEYS.length }),
    model: specificationOf(map()),
    randomCall(random) {
      const [method, key] = [random.pick(["get", "has", "set", "delete"]), random.pick(MAP_KEYS)];
      return method === "set" ? [method, key, random.pick(MAP_VALUES)] : [method, key];
    },
  },
  Channel: channel(3),
  "An unbounded Channel": channel(Infinity),
  AtomicStampedReference: {
    initial: ["a", 0],
    create: (lib, state) =>
      java.withBackend(lib.backend, () => new java.AtomicStampedReference(...state)),
    read: (stamped) => stamped.toJSON(),
    randomCall(random) {
      const [text, stamp] = [() => random.pick(["a", "b"]), () => random.below(2)];
      return random.pick([
        ["toJSON"],
        ["getStamp"],
        ["set", text(), stamp()],
        ["attemptStamp", text(), stamp()],
        ["compareAndSet", text(), text(), stamp(), stamp()],
      ]);
    },
  },
};

/** Makes a call. `{ rotate }` stands for a transform that moves on to the next of those values. */
export function perform(atomic, [method, ...args]) {
  if (typeof atomic[method] !== "function") return atomic[method];
  const transformOf =
    ({ rotate }) =>
    (current) =>
      rotate[(rotate.findIndex((value) => Object.is(value, current)) + 1) % rotate.length];
  try {
    const result = atomic[method](...args.map((arg) => (arg?.rotate ? transformOf(arg) : arg)));
    // A map's `set` returns the map.
    return result === atomic ? undefined : result;
  } catch (error) {
    if (error?.name === "ChannelClosedError") return CLOSED;
    throw error;
  }
}

/** The single backend as a sequential specification, unless the type has a model. */
export function specificationOf({ create, read, model }) {
  if (model) return model;
  return (state, call) => {
    const atomic = create(single, state);
    const result = perform(atomic, call);
    return [read(atomic), result];
  };
}

// Scenarios for the channel. With a kill, every other thread must still finish.
import assert from "node:assert/strict";
import { CELLS_PER_SEGMENT } from "../support/channel-audit.js";
import { auditHeap } from "../support/heap-audit.js";
import { assertAllEnded, assertLinearizable, calling } from "./checks.js";
import { simpleSignal, unless } from "./event-loop.js";

/** Moves an empty channel's counters and stamps to `position`, by the layout in ring-buffer.ts. */
export function windTo(handle, position) {
  const { buffer, byteOffset, size } = handle.entries.find(
    ({ storage }) => storage?.kind === "channel",
  ).storage;
  const ringSize = Math.max(2 ** (32 - Math.clz32(size)), 4);
  const words = new Int32Array(buffer, byteOffset, 64 + ringSize * 2);
  words[0] = words[32] = position;
  for (let at = position; at < position + ringSize; at++)
    words[64 + (at & (ringSize - 1)) * 2 + 1] = at & -ringSize;
}

/** The counters start just short of wrapping. */
function newChannel(lib, capacity, values) {
  const atomic = new lib.Channel(capacity);
  const handle = lib.share({ atomic }, { maxHeapBytes: 4096 });
  windTo(handle, 2 ** 31 - 2);
  for (const value of values) atomic.trySend(value);
  return handle;
}

function withoutWaiting(capacity, values, threads) {
  return {
    setUp: (lib) => newChannel(lib, capacity, values),
    threads,
    check({ state, handle, notes, statuses, killed }) {
      assertAllEnded(statuses);
      const draining = [
        ["size"],
        ...Array(capacity).fill(["tryReceive"]),
        ["trySend", 9],
        ["tryReceive"],
      ];
      assertLinearizable(
        "Channel",
        { capacity, values, closed: false },
        notes,
        draining,
        state.atomic,
      );
      assert(auditHeap(handle).leaked <= (killed ? 1 : 0), "chunks leaked");
    },
  };
}

/** As a block, this looks like a segment whose cells are all vacant. */
const VACANT_LOOKING = "\x14\0\0\0".repeat(14);

/** A thread that takes both ends past the first segment, and then writes a value where that was. */
const reusingSegment = calling(
  ["trySend", 2],
  ["trySend", 3],
  ["tryReceive"],
  ["tryReceive"],
  ["trySend", VACANT_LOOKING],
);

/** An unbounded channel with `values`, after which `vacant` cells are left in its segment. */
function unbounded(values, vacant, threads) {
  return {
    setUp(lib) {
      const atomic = new lib.Channel(Infinity);
      const handle = lib.share({ atomic }, { maxHeapBytes: 1024 });
      // With no new chunk left, the next value takes the first that is free, such as an old segment.
      atomic.trySend("x".repeat(14 * 60 - 4));
      while (atomic.tryReceive());
      for (let used = 1 + values.length + vacant; used < CELLS_PER_SEGMENT; used++)
        (atomic.trySend(0), atomic.tryReceive());
      for (const value of values) atomic.trySend(value);
      return handle;
    },
    threads,
    check({ state, handle, notes, statuses, killed }) {
      assertAllEnded(statuses);
      assert(auditHeap(handle).leaked <= (killed ? 3 : 0), "chunks leaked");
      const draining = [["size"], ["trySend", 9], ...Array(5).fill(["tryReceive"])];
      const initial = { capacity: Infinity, values, closed: false };
      assertLinearizable("Channel", initial, notes, draining, state.atomic);
    },
  };
}

function twoChannels(lib) {
  return lib.share({ a: new lib.Channel(1), b: new lib.Channel(1) }, { maxHeapBytes: 4096 });
}

function drain(channel) {
  const next = unless("ChannelClosedError", () => channel.tryReceive());
  return next ? [next.value, ...drain(channel)] : [];
}

export const CHANNEL_SCENARIOS = {
  "channel: cancel against send and receive": {
    setUp: (lib) => newChannel(lib, 2, ["a"]),
    threads: [
      ({ atomic }) => atomic.cancel(),
      ({ atomic }) => unless("ChannelClosedError", () => atomic.trySend("b")),
      ({ atomic }, execution, notes) => {
        const next = unless("ChannelClosedError", () => atomic.tryReceive());
        execution.once(() => next && notes.push(next.value));
      },
    ],
    check({ state, handle, notes, statuses, killed }) {
      assertAllEnded(statuses);
      const left = drain(state.atomic);
      if (statuses[0] === "done")
        assert.deepEqual([state.atomic.isClosed, left], [true, []], "cancel left a value");
      assert.match([...notes[2], ...left].join(""), /^a?b?$/, "a value came twice or damaged");
      assert(auditHeap(handle).leaked <= (killed ? 1 : 0), "chunks leaked");
    },
  },
  "channel: cancel against a sender that waits": {
    setUp: (lib) => newChannel(lib, 1, [1]),
    threads: [
      ({ atomic }, execution, notes, loop) =>
        assert.throws(() => loop.await(atomic.sendAsync(2)), { name: "ChannelClosedError" }),
      ({ atomic }) => atomic.cancel(),
    ],
    check: ({ state, statuses }) => assertAllEnded(state.atomic.isClosed ? statuses : []),
  },
  "select: two channels against a sender and a rival": {
    isLong: true,
    setUp: twoChannels,
    threads: [
      (channels, execution, notes, loop, lib) => {
        const { from, value } = loop.await(lib.selectAsync(channels));
        execution.once(() => notes.push(from === "ab"[value] ? value : "the wrong key"));
      },
      ({ a, b }) => (b.trySend(1), a.trySend(0)),
      ({ a }, execution, notes) => {
        const next = a.tryReceive();
        execution.once(() => next && notes.push(next.value));
      },
    ],
    check({ state, notes, statuses, killed }) {
      const left = [state.a, state.b].flatMap(drain);
      if (statuses[0] === "asleep") assert.deepEqual(left, [], "a select sleeps beside a value");
      if (!killed) assert.deepEqual([...notes.flat(), ...left].sort(), [0, 1], "not exactly once");
    },
  },
  "select: two in a queue, the first aborted": {
    setUp: twoChannels,
    threads: [
      (channels, execution, notes, loop, lib) => {
        const signal = simpleSignal();
        const calls = [lib.selectAsync(channels, signal), lib.selectAsync(channels)];
        execution.pause();
        signal.abort();
        for (const call of calls) {
          const next = unless("AbortError", () => loop.await(call));
          execution.once(() => next && notes.push(next.value));
          if (next) return;
        }
      },
      ({ b }) => b.trySend(1),
    ],
    check({ state, notes, statuses, killed }) {
      if (statuses[0] === "asleep") assert.equal(state.b.size, 0, "a select sleeps beside a value");
      if (!killed) assert.deepEqual([notes[0], state.b.size], [[1], 0], "not exactly once");
    },
  },
  "channel: two send and one receives": withoutWaiting(
    2,
    [0],
    [calling(["trySend", 1]), calling(["trySend", "b"], ["size"]), calling(["tryReceive"])],
  ),
  "channel: one sends and two receive": withoutWaiting(
    1,
    ["a"],
    [calling(["tryReceive"]), calling(["tryReceive"]), calling(["trySend", "b"])],
  ),
  "channel: a slow receiver against a whole lap": withoutWaiting(
    1,
    [[1n]],
    [
      calling(["tryReceive"]),
      calling(
        ...[1, 2, 3, 4].flatMap((value) => [["tryReceive"], ["trySend", value % 4 ? value : [2n]]]),
      ),
    ],
  ),
  "channel: close against send": withoutWaiting(
    2,
    [],
    [
      calling(["trySend", "a"], ["trySend", 2]),
      calling(["close"], ["isClosed"]),
      calling(["tryReceive"]),
    ],
  ),
  "unbounded: two send across the end of a segment": unbounded([], 1, [
    calling(["trySend", 1], ["size"]),
    calling(["trySend", "b"], ["trySend", 3]),
  ]),
  "unbounded: two link a segment": unbounded([], 0, [
    calling(["trySend", 1], ["tryReceive"]),
    calling(["trySend", 2]),
  ]),
  "unbounded: two receive across the end of a segment": unbounded(["a"], 0, [
    calling(["tryReceive"], ["tryReceive"]),
    calling(["trySend", "b"], ["tryReceive"]),
  ]),
  "unbounded: a slow sender against the reuse of its segment": unbounded([], 1, [
    calling(["trySend", 1]),
    reusingSegment,
  ]),
  "unbounded: a slow receiver against the reuse of its segment": unbounded([1], 0, [
    calling(["tryReceive"]),
    reusingSegment,
  ]),
  "unbounded: size against a receive and a send": unbounded([1], 1, [
    calling(["size"]),
    calling(["tryReceive"], ["trySend", 2]),
  ]),
  "unbounded: close against send": unbounded([], 1, [
    calling(["trySend", "a"], ["trySend", 2]),
    calling(["close"], ["isClosed"]),
  ]),
  "channel: blocking sender, async receiver": {
    setUp: (lib) => newChannel(lib, 1, []),
    threads: [
      ({ atomic }, execution, notes) => {
        for (const value of [1, 2]) {
          atomic.send(value);
          execution.once(() => notes.push(value));
        }
      },
      ({ atomic }, execution, notes, loop) => {
        for (let turn = 0; turn < 2; turn++) {
          const value = loop.await(atomic.receiveAsync());
          execution.once(() => notes.push(value));
        }
      },
    ],
    check({ state, notes: [, received], statuses, killed }) {
      assert.deepEqual(received, [1, 2].slice(0, killed ? received.length : 2));
      // Whoever still sleeps beside a dead thread must have nothing to wake for.
      if (statuses[0] === "asleep")
        assert.equal(state.atomic.size, 1, "a sender sleeps beside room");
      if (statuses[1] === "asleep")
        assert.equal(state.atomic.size, 0, "a receiver sleeps beside a value");
    },
  },
  "channel: an aborted receiver, a blocked one and close": {
    isLong: true,
    setUp: (lib) => newChannel(lib, 1, []),
    threads: [
      ({ atomic }, execution, notes, loop) => {
        const signal = simpleSignal();
        const pending = atomic.receiveAsync({ signal });
        execution.pause();
        signal.abort();
        const value = unless("ChannelClosedError", () =>
          unless("AbortError", () => loop.await(pending)),
        );
        execution.once(() => value && notes.push(value));
      },
      ({ atomic }, execution, notes) => {
        for (const value of atomic) execution.once(() => notes.push(value));
      },
      ({ atomic }) => (atomic.trySend(1), atomic.close()),
    ],
    check({ notes, statuses, killed }) {
      assertAllEnded(statuses[2] === "killed" ? [] : statuses);
      assert.deepEqual(
        notes.flat(),
        killed ? notes.flat().slice(0, 1) : [1],
        "not received exactly once",
      );
    },
  },
};

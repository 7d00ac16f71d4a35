import { expect, test } from "vitest";
import { run } from "../support/child.js";
import { describeFailure, explore } from "./explore.js";
import { PLANTED_BUGS } from "./planted-bugs.js";
import { SCENARIOS } from "./scenarios.js";
import { isExhaustive, sampleOf } from "../support/depth.js";

/** With a kill at every step of the schedules that have no pre-emption. */
const briefly = ({ isLong }) => ({ preemptions: 1, preemptionsWithKill: isLong ? 1 : 0 });

test.each(Object.keys(SCENARIOS))("every schedule holds: %s", (name) => {
  const result = explore(SCENARIOS[name], isExhaustive ? {} : briefly(SCENARIOS[name]));
  if (result.failure) expect.fail(describeFailure(name, result));
  expect(result.kills).toBeGreaterThan(0);
});

test("the explorer visits each interleaving once", () => {
  const orders = [];
  const loading = ({ atomic }, execution, notes) =>
    [0, 1, 2].forEach(() => (atomic.load(), execution.once((time) => notes.push(time))));
  const scenario = {
    setUp: (lib) => lib.share({ atomic: new lib.AtomicInt() }),
    threads: [loading, loading],
    check: ({ notes }) => orders.push(String(notes[0])),
  };
  explore(scenario, { preemptions: Infinity, preemptionsWithKill: -1 });
  // Six steps, three of them each thread's.
  expect([orders.length, new Set(orders).size]).toEqual([20, 20]);
});

const CATCHES = [
  ["load-then-store for add", "counter: add against add"],
  ["dropped validation", "heap: read against free and reuse"],
  ["validation by a load", "heap: read against free and reuse"],
  ["validation of the first 8 KiB only", "heap: read of a large value against reuse"],
  ["overwrite in place", "heap: two updates in place"],
  ["chunks taken without a check", "heap: allocate against allocate and free"],
  ["load-then-store for a free", "heap: frees that join runs, against allocate"],
  ["a link that is read after its run is freed", "heap: a chain is freed against its reuse"],
  ["a top that is raised without a check", "heap: two threads take new chunks"],
  ["room booked without a check", "heap: two threads take new chunks"],
  ["heap full after one lap", "heap: the last chunks against a free"],
  ["a writer that waits for room that a table has taken", "map: a table takes the last chunks"],
  ["missing version bump of a slot", "heap: compare-and-set against ABA"],
  ["missing version bump of the free entries", "map: two threads reuse entries"],
  ["an update that publishes against a later write", "heap: two updates in place"],
  ["a map's update that does not compare", "map: two updates in place"],
  ["missing version hint", "heap: three threads publish immediates"],
  [
    "an entry that is trusted before it is linked",
    "map: get against an insert into a reused entry",
  ],
  ["an entry returned to the heap", "map: a cached entry against reuse for values and keys"],
  [
    "versions that start again in a reused entry",
    "map: a cached entry against reuse for values and keys",
  ],
  ["a cached entry that is trusted after its reuse", "map: add against delete and reuse"],
  ["a search that does not check its steps", "map: get against an insert into a reused entry"],
  ["a key that is not validated", "map: colliding long keys against reuse"],
  ["a key that is validated by a load", "map: colliding long keys against reuse"],
  ["a listed key that is not validated", "map: iteration against delete and insert"],
  ["an iterator that trusts its place", "map: iteration against delete and insert"],
  ["an iterator that forgets the keys of its order", "map: iteration against delete and insert"],
  ["a map's value that is not validated", "map: read against free and reuse"],
  ["an unlink without a mark", "map: insert after an entry that is being deleted"],
  ["a head whose link is loaded after the search", "map: two threads link one head"],
  ["a segment that is added twice", "map: two threads grow the table"],
  ["a latch's waiter that does not check again", "latch: a further countDown after a kill"],
  [
    "a semaphore that sleeps without a second look",
    "semaphore: blocking and async, one and two permits",
  ],
  ["a last reader that wakes nobody", "read-write lock: two readers and a writer"],
  ["a writer that does not wait for readers", "read-write lock: two readers and a writer"],
  ["lost notify", "read-write lock: an async writer that gives up"],
  [
    "a condition that unlocks before it reads the sequence number",
    "condition: blocking and async waiters",
  ],
  ["a barrier that withdraws without a check", "barrier: a party that gives up"],
  [
    "a queue that does not wake its next waiter",
    "mutex: a queue of async lockers, the first aborted",
  ],
  ["a cancelled sleeper that swallows a wake-up", "wait: an abort against notify(1)"],
  ["a cancelled sleeper that passes no wake-up on", "wait: an abort before another of its thread"],
  [
    "a queue that is counted after the sequence number",
    "wait: a queue of async waiters against notify(1)",
  ],
  ["a late waiter that swallows a wake-up", "wait: a queue of async waiters against notify(1)"],
  ["a grant that wakes nobody", "wait: a queue of async waiters against notify(1)"],
  [
    "no second look before a lock is refused as abandoned",
    "mutex: a holder that unlocks and then dies",
  ],
  ["a select that takes from every channel", "select: two channels against a sender and a rival"],
  ["a select that sleeps on one channel", "select: two in a queue, the first aborted"],
  ["a cancel that frees what another took", "channel: cancel against send and receive"],
  ["a cancel that clears before it closes", "channel: cancel against send and receive"],
  ["taking over from a live holder", "mutex: two repair a dead holder's"],
  ["a tail that only its sender advances", "channel: two send and one receives"],
  ["a take without a check", "channel: one sends and two receive"],
  ["a close that is not atomic with send", "channel: close against send"],
  ["an event count without a second check", "channel: blocking sender, async receiver"],
  ["lost notify", "channel: blocking sender, async receiver"],
  ["a cell that is filled without a check", "unbounded: close against send"],
  [
    "a segment that is freed while it is pinned",
    "unbounded: a slow sender against the reuse of its segment",
  ],
  ["pins that the tail forgets", "unbounded: two link a segment"],
  ["a segment that loses the race and is kept", "unbounded: two link a segment"],
  [
    "an empty channel that is not validated",
    "unbounded: a slow receiver against the reuse of its segment",
  ],
  ["a head that moves without a check", "unbounded: two receive across the end of a segment"],
  ["a size that reads the head once", "unbounded: size against a receive and a send"],
  [
    "a claim that is taken from a live thread",
    "cache: a blocking and an async thread ask for one key",
  ],
  ["a dead thread's claim that stays", "cache: a blocking and an async thread ask for one key"],
  [
    "a waiter that sleeps on whatever has replaced the claim",
    "cache: a blocking and an async thread ask for one key",
  ],
  ["a result that is written after a delete", "cache: delete against a computation"],
  ["a claim that ends without a wake-up", "cache: set against a waiter"],
  ["a bound that is checked only before the write", "cache: two threads evict"],
  ["an occupant that loses its frame", "cache: a frame is taken while its entry gets a value"],
  [
    "a value that trusts the frame that its claim had",
    "cache: a frame is taken while its entry gets a value",
  ],
  [
    "a writer that throws while another has the room",
    "cache: two values of which the heap holds one",
  ],
  ["a claim that ends without a wake-up", "cache: two wait for a computation that fails"],
  ["lost notify", "mutex: three lockers"],
  ["lost notify", "latch: two count down and one waits"],
  ["lost notify", "wait against store and notify"],
  ["load-then-store for exchange", "LongAdder: sumThenReset against adds"],
  ["load-then-store for exchange", "LongAccumulator: getThenReset against adds"],
];

test("every planted bug has a scenario that must catch it", () => {
  expect(new Set(CATCHES.map(([bug]) => bug))).toEqual(new Set(Object.keys(PLANTED_BUGS)));
});

test.each(sampleOf(CATCHES, 20))(
  "the explorer catches %s in %s, with a schedule that replays",
  async (bug, name) => {
    const { failure, schedule } = explore(SCENARIOS[name], { bug });
    expect(failure).toBeDefined();
    const replay = run(process.execPath, ["test/evidence/replay.js", name, schedule, bug]);
    await expect(replay).rejects.toMatchObject({
      code: 1,
      stdout: expect.stringContaining(failure),
    });
  },
);

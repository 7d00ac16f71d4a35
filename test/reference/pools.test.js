// Memory in ordinary use, in processes of their own and with no collection forced while they work.
import { describe, expect, test } from "vitest";
import { heapOf } from "../support/heap-audit.js";
import { run } from "../support/child.js";
import { otherThreadsPackage } from "../support/other-thread.js";
import { exhaustively, sampleOf } from "../support/depth.js";

const program = async (...args) =>
  JSON.parse((await run(process.execPath, ["test/reference/pool-programs.js", ...args])).stdout);

exhaustively(() => {
  test("a fresh reference with a 100 KB result for each of 10,000 jobs stays under 400 MB", async () => {
    expect(await program("resultForEachJob")).toBeLessThan(400);
  });

  test.each(["fresh", "reused", "mutex", "constant"])(
    "a Piscina worker, which never returns to its event loop, keeps nothing for a task: %s",
    async (kind) => expect(await program("bytesKeptByPiscina", kind)).toBeLessThan(30),
  );

  test("nor does a worker that blocks between tasks", async () => {
    expect(await program("bytesKeptByBlockingLoop")).toBeLessThan(30);
  });
});

test.for(sampleOf(["dropped", "kept"]))(
  "50,000 %s references fit 2 GB of address space",
  async (fate, { skip }) => {
    if (process.platform !== "linux" && !process.env.CI) skip("ulimit -v needs Linux");
    const command = `ulimit -c 0 -v ${2 ** 21}; exec "$0" test/reference/pool-programs.js tinyReferences ${fate}`;
    expect((await run("bash", ["-c", command, process.execPath])).stdout).toBe("50000\n");
  },
);

describe("objects that are shared apart", () => {
  test.each(
    sampleOf([
      ["reference", 100, 5_000_000],
      ["reference", 12, 60_000_000],
      ["channel", 200, 20_000_000],
    ]),
  )("do not fail each other: a %s for each of %i queued jobs, with %i bytes", async (...args) => {
    expect(await program("queuedJobs", ...args)).toBe(args[1]);
  });

  test.for([
    ["in a thread that has been away from its event loop for long", "queuedJobsAfterLongRun"],
    ["once a crowd of heaps has been collected", "queuedJobsAfterCrowd"],
  ])("nor do they %s", async ([, name], { skip }) => {
    if (process.platform !== "linux" && !process.env.CI) skip("the heaps are counted in /proc");
    expect(await program(name)).toBe(100);
  });

  function mostInOneHeap(handles) {
    const counts = new Map();
    for (const heap of handles.map(heapOf)) counts.set(heap, (counts.get(heap) ?? 0) + 1);
    return Math.max(...counts.values());
  }

  test("have room for the largest values by the thousand, and many references take none from a map", () => {
    // This build goes by the thread's own count, whatever else the process has.
    const lib = otherThreadsPackage({ build: "browser" });
    const shareEach = (length, create) => Array.from({ length }, () => lib.share(create()));
    const references = shareEach(3000, () => new lib.AtomicReference(0));
    const more = shareEach(7000, () => new lib.AtomicReference(0));
    const large = [
      ...shareEach(500, () => new lib.AtomicMap()),
      ...shareEach(500, () => new lib.Channel(8)),
    ];
    expect([references, more, large].map(mostInOneHeap)).toEqual([3, 48, 1]);
  });

  exhaustively(() => {
    test("do not exhaust the process's mappings if only another thread keeps them", async ({
      skip,
    }) => {
      if (process.platform !== "linux" && !process.env.CI)
        skip("the mappings are counted in /proc");
      expect(await program("heapsOfHandedOver")).toBeLessThan(12_000);
    });
  });
});

describe("when the system refuses a reservation", () => {
  function refusingAbove(limit) {
    const Limited = new Proxy(SharedArrayBuffer, {
      construct(Buffer, [length, options]) {
        if (options?.maxByteLength > limit.bytes) throw new RangeError("allocation failed");
        return new Buffer(length, options);
      },
    });
    const lib = otherThreadsPackage({ globals: { SharedArrayBuffer: Limited } });
    return (options) => lib.share(new lib.AtomicReference("a"), options).entries[0].storage.heap;
  }

  test("a smaller heap serves, and then the common one for longer", () => {
    const limit = { bytes: 2 ** 25 };
    const heapOfNew = refusingAbove(limit);
    const first = heapOfNew();
    limit.bytes = 0;
    const heaps = new Set(Array.from({ length: 3000 }, () => heapOfNew()));
    expect([first.maxByteLength, heaps.size, heaps.has(first)]).toEqual([2 ** 24, 1, true]);
  });

  test("the error names the remedies", () => {
    const heapOfNew = refusingAbove({ bytes: 0 });
    for (const options of [undefined, { maxHeapBytes: 4096 }])
      expect(() => heapOfNew(options)).toThrow(/refused to reserve.*maxHeapBytes.*ulimit -v/);
  });
});

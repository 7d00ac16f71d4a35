// The recipes of docs/channels.md and docs/pools.md, on the paths that their programs do not take.
import { once } from "node:events";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { Readable } from "node:stream";
import { text } from "node:stream/consumers";
import { pathToFileURL } from "node:url";
import { Channel, share } from "multiplatform-atomics";
import { afterAll, describe, expect, test, vi } from "vitest";
import { run } from "../support/child.js";
import { compileExamples, newProject } from "../support/doc-examples.js";

const folder = newProject();
afterAll(() => rmSync(folder, { recursive: true }));
compileExamples(folder, "docs/channels.md", "docs/pools.md");
const load = (name) => import(pathToFileURL(join(folder, name)).href);
const { connect, serve } = await load("requests.js");
const { feed, toNodeStream, toWebStream } = await load("streams.js");

function shared(value) {
  share(value);
  return value;
}

describe("requests with replies", () => {
  const newLink = () => shared({ requests: new Channel(2), replies: new Channel(2) });

  test("each of many callers gets its own reply, whatever the order", async () => {
    const link = newLink();
    const double = (n) => new Promise((resolve) => setTimeout(resolve, n % 3, 2 * n));
    const servers = [1, 2, 3].map(() => serve(link, double));
    const inputs = Array.from({ length: 100 }, (_, n) => n);
    expect(await Promise.all(inputs.map(connect(link)))).toEqual(inputs.map((n) => 2 * n));
    link.requests.close();
    await Promise.all(servers);
    link.replies.close();
  });

  test("an input or an output that cannot travel fails its call alone", async () => {
    const link = newLink();
    const server = serve(link, (input) => (input === "function" ? () => {} : input));
    const call = connect(link);
    await expect(call(() => {})).rejects.toThrow(TypeError);
    await expect(call("function")).rejects.toThrow(TypeError);
    expect(await call(1)).toBe(1);
    link.requests.close();
    await server;
    link.replies.close();
  });

  test("calls that are sent, waiting for room or still to come fail with the server", async () => {
    const link = newLink();
    const call = connect(link);
    const calls = Promise.allSettled([1, 2, 3, 4].map(call));
    link.replies.close(new Error("crashed"));
    for (const { reason } of await calls) expect(reason.message).toContain("crashed");
    await expect(call(5)).rejects.toThrow(/^The channel is closed: crashed$/);
  });
});

test("a source that fails without a reason does not look like one that ended", async () => {
  const channel = shared(new Channel(1));
  await feed(channel, [Promise.reject()]);
  await expect(text(channel)).rejects.toThrow("closed");
});

describe.each([
  ["a Node stream", toNodeStream, (stream) => once(stream.resume().destroy(), "close")],
  ["a web stream", toWebStream, (stream) => stream.cancel()],
])("%s", (_, toStream, giveUp) => {
  test("fails with the source", async () => {
    const channel = shared(new Channel(1));
    async function* source() {
      yield "a";
      throw new Error("disk on fire");
    }
    feed(channel, source());
    await expect(text(toStream(channel))).rejects.toThrow("disk on fire");
  });

  test("holds an endless source back, and destroys it on giving up", async () => {
    const channel = shared(new Channel(4));
    let reads = 0;
    const source = new Readable({ objectMode: true, read: () => source.push(++reads) });
    const [fed, stream] = [feed(channel, source), toStream(channel)];
    await vi.waitFor(() => expect(channel.size).toBe(4), 60_000);
    await giveUp(stream);
    await fed;
    expect([source.destroyed, reads < 100]).toEqual([true, true]);
  });

  test("can be given up while it waits for a value", async () => {
    const channel = shared(new Channel(1));
    const stream = toStream(channel);
    stream.read?.();
    await new Promise(setImmediate);
    await giveUp(stream);
    expect(channel.isClosed).toBe(true);
  });
});

describe("the pool's process ends by itself", () => {
  writeFileSync(
    join(folder, "square.js"),
    `import { workerData } from "node:worker_threads";
    import { attach } from "multiplatform-atomics";
    const { jobs, results, state } = attach(workerData);
    for (const n of jobs) {
      if (n === "throw") throw new Error("bad job");
      if (n === "exit") process.exit(3);
      if (n === "leave") process.exit(0);
      if (n === "throw nothing") throw undefined;
      state.incrementAndFetch();
      results.send(n * n);
    }`,
  );

  test.each([
    ["after many more jobs than fit", "upTo(1000)", "", /^1000 results of 1000$/],
    ["without jobs", "[]", "", /^0 results of 0$/],
    [
      "when the caller leaves its loop",
      "upTo(Infinity)",
      "if (seen === 5) break;",
      /^5 results of/,
    ],
    ["when a job throws", '[...upTo(50), "throw", ...upTo(50)]', "", /bad job/],
    ["when a worker exits", '[...upTo(50), "exit", ...upTo(50)]', "", /exited with 3/],
    ["when a worker exits with 0 in the last job", '[...upTo(50), "leave"]', "", /undone/],
    ["when a job throws undefined", '[1, "throw nothing"]', "", /undone/],
    [
      "when it is aborted while busy",
      "upTo(Infinity)",
      "stop.abort(new Error('enough'));",
      /^enough$/,
    ],
    [
      "when it is aborted while idle",
      "oneThenIdle()",
      "setTimeout(() => stop.abort(new Error('enough')));",
      /^enough$/,
    ],
    [
      "when it is aborted after its workers have ended",
      "upTo(3)",
      "await new Promise((resolve) => setTimeout(resolve, 1000)); stop.abort(new Error('enough'));",
      /^enough$/,
    ],
    ["when a job cannot travel", "[1, () => {}]", "", /function/],
  ])("%s", async (_, inputs, step, printed) => {
    const program = `import { AtomicInt } from "multiplatform-atomics";
      import { runPool } from "./pool.js";
      function* upTo(end) { for (let n = 0; n < end; n++) yield n; }
      async function* oneThenIdle() { yield 1; await new Promise(() => {}); }
      const stop = new AbortController();
      const options = { signal: stop.signal, state: new AtomicInt() };
      let seen = 0;
      try {
        for await (const result of runPool("./square.js", 3, ${inputs}, options)) { seen++; ${step} }
        console.log(seen + " results of " + options.state.load());
      } catch (error) {
        console.log((error.cause ?? error).message);
      }`;
    writeFileSync(join(folder, "use-pool.js"), program);
    const { stdout, stderr } = await run(process.execPath, ["use-pool.js"], { cwd: folder });
    expect(stdout.trim()).toMatch(printed);
    expect(stderr).toBe("");
  });
});

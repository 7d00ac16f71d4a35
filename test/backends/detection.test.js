import { describe, expect, test } from "vitest";
import { bundleOf } from "../support/bundle-size.js";
import { root, runModule } from "../support/child.js";
import { unlessQuick } from "../support/depth.js";
import { loadCopy } from "../support/copy.js";

/** Loads the browser build on a page whose ports call `post`, and logs what it does with them. */
function loadOnPage({ crossOriginIsolated, post = () => {}, globals }) {
  const log = [];
  class MessageChannel {
    port1 = {
      postMessage(message) {
        log.push(String(message));
        post();
      },
      close: () => log.push("close"),
    };
  }
  const { backend } = loadCopy({
    build: "browser",
    globals: { globalThis: { crossOriginIsolated }, MessageChannel, ...globals },
  });
  return { backend, log };
}

function refuse() {
  throw new DOMException("Not isolated", "DataCloneError");
}

const TRIAL = ["[object SharedArrayBuffer]", "close"];

test("a page that is not isolated shares memory if it can post a buffer", () => {
  expect(loadOnPage({ crossOriginIsolated: false })).toEqual({
    backend: { name: "browser", shared: true, canBlock: true },
    log: TRIAL,
  });
});

test("it falls back if it cannot, and still closes the port", () => {
  const { backend, log } = loadOnPage({ crossOriginIsolated: false, post: refuse });
  expect(backend).toMatchObject({ name: "single", reason: expect.stringMatching(/COOP/) });
  expect(log).toEqual(TRIAL);
});

test("the main thread of such a page shares memory and may not block", () => {
  const globals = { Atomics: Object.create(Atomics, { wait: { value: refuse } }) };
  const { backend } = loadOnPage({ crossOriginIsolated: false, globals });
  expect(backend).toEqual({ name: "browser", shared: true, canBlock: false });
});

test.each([
  ["an isolated page", true],
  ["a worklet", undefined],
])("%s shares memory without a trial", (_, crossOriginIsolated) => {
  const { backend, log } = loadOnPage({ crossOriginIsolated, post: refuse });
  expect([backend.name, log]).toEqual(["browser", []]);
});

describe.each([
  ["ArrayBuffer", ArrayBuffer],
  ["a subclass of ArrayBuffer", class SharedArrayBuffer extends ArrayBuffer {}],
  ["an empty constructor", function () {}],
])("with %s in the place of SharedArrayBuffer", (_, SharedArrayBuffer) => {
  test.each([false, undefined])("crossOriginIsolated of %s falls back", (crossOriginIsolated) => {
    const { backend } = loadOnPage({ crossOriginIsolated, globals: { SharedArrayBuffer } });
    expect(backend).toMatchObject({ name: "single", reason: expect.stringMatching(/COOP/) });
  });
});

unlessQuick(() => {
  test("the trial leaves neither end of a real channel open", async () => {
    const output = await runModule(`
    globalThis.crossOriginIsolated = false;
    globalThis.MessageChannel = class extends MessageChannel {
      constructor() {
        super();
        // A listener for messages keeps the process alive for as long as its port is open.
        for (const port of [this.port1, this.port2])
          port.on("message", () => {}).on("close", () => console.log("closed"));
      }
    };
    console.log((await import("multiplatform-atomics/browser")).backend.name);`);
    expect(output.split("\n").sort()).toEqual(["browser", "closed", "closed"]);
  });

  test("a bundle that needs no backend makes no trial", () => {
    const hasTrial = (names) => bundleOf(names, "browser", root).text.includes("MessageChannel");
    expect(["{ backend }", "{ TimeoutError }"].map(hasTrial)).toEqual([true, false]);
  });
});

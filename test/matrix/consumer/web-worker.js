import * as lib from "multiplatform-atomics";
import { contend } from "./smoke.js";
import { answer } from "./web-threads.js";

async function holdForEver({ mutex, cache, held }) {
  // Chromium grants a worker its Web Lock only once that has returned to its event loop.
  await new Promise((resolve) => setTimeout(resolve, 50));
  mutex.lock();
  cache.getOrComputeAsync("key", () => new Promise(() => held.countDown()));
}

/** It dies without returning to its event loop. It has had no handle, so its lock has a table of its own. */
function shareAndDie() {
  const mutex = new lib.Mutex();
  mutex.lock();
  self.postMessage(lib.share(mutex));
  self.close();
}

/** The package's request for a Web Lock has been answered by the end of this. */
const afterEarlierRequests = () =>
  navigator.locks.request("idle", () => new Promise((resolve) => setTimeout(resolve, 200)));

self.onmessage = ({ data }) => {
  if (data.holdFor) holdForEver(lib.attach(data.holdFor));
  else if (data === "when idle") afterEarlierRequests().then(() => self.postMessage("idle"));
  else if (data === "share and die") shareAndDie();
  else answer(self, contend(lib, data));
};

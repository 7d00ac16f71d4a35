import * as lib from "multiplatform-atomics";
import { contend } from "./smoke.js";
import { answer } from "./web-threads.js";

async function holdForEver({ mutex, held }) {
  // Chromium grants a worker its Web Lock only once that has returned to its event loop.
  await new Promise((resolve) => setTimeout(resolve, 50));
  mutex.lock();
  held.countDown();
}

self.onmessage = ({ data }) =>
  data.holdFor ? holdForEver(lib.attach(data.holdFor)) : answer(self, contend(lib, data));

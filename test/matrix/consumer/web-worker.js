import * as lib from "multiplatform-atomics";
import { contend } from "./smoke.js";
import { answer } from "./web-threads.js";

function holdForEver({ mutex, held }) {
  mutex.lock();
  held.countDown();
  new lib.AtomicInt().wait(0);
}

self.onmessage = ({ data }) =>
  data.holdFor ? holdForEver(lib.attach(data.holdFor)) : answer(self, contend(lib, data));

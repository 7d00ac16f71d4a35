// A process of its own, because multithreading replaces globalThis.Worker. Usage: rivals.js <row>
import { Mutex as AsyncMutex } from "async-mutex";
import * as lib from "multiplatform-atomics";
import { RingBuffer } from "ringbuf.js";
import { heatMain } from "./heat.js";
import { compare, timed } from "./measure.js";
import { timedCalls } from "./timed-calls.js";

globalThis.navigator ??= { hardwareConcurrency: 2 };
const { channel, Mutex } = await import("multithreading");

function sendAndReceive() {
  const ours = new lib.Channel(1024);
  lib.share(ours);
  return timed(ours, "a.send(i); r = a.receive()");
}

const ROWS = {
  asyncMutex() {
    const [ours, theirs] = [new lib.Mutex(), new AsyncMutex()];
    return [
      timedCalls(1, () => ours.withLockAsync(() => {})),
      timedCalls(1, () => theirs.runExclusive(() => {})),
    ];
  },
  mutex: () => [
    timed(new lib.Mutex(), "a.lock(); a.unlock()"),
    timed(new Mutex(), "a.blockingLock().dispose()"),
  ],
  channel: () => [
    sendAndReceive(),
    timed(channel(1024), "a[0].blockingSend(i); r = a[1].blockingRecv()"),
  ],
  ringbuf: () => [
    sendAndReceive(),
    timed(
      new RingBuffer(RingBuffer.getStorageForCapacity(1024, Int32Array), Int32Array),
      "b[0] = i; a.push(b); a.pop(b); r = b[0]",
      new Int32Array(1),
    ),
  ],
};

heatMain(lib);
console.log(JSON.stringify(await compare(...ROWS[process.argv[2]]())));

// One way to talk to a worker in Node, Bun and browsers.
const threads = globalThis.process?.versions?.node && (await import("node:worker_threads"));

/** Starts a worker whose `ask(message)` resolves to its answer. */
export function spawn(url) {
  const worker = threads ? new threads.Worker(url) : new Worker(url, { type: "module" });
  let pending;
  if (threads)
    worker
      .on("message", (data) => pending.resolve(data))
      .on("error", (error) => pending.reject(error));
  else
    Object.assign(worker, {
      onmessage: ({ data }) => pending.resolve(data),
      onerror: (event) => pending.reject(new Error(event.message)),
    });
  const ask = (message, transfer) =>
    new Promise((resolve, reject) => {
      pending = { resolve, reject };
      worker.postMessage(message, transfer);
    });
  // A browser drops messages that arrive while the worker's module is still loading.
  const ready = new Promise((resolve, reject) => (pending = { resolve, reject }));
  return ready.then(() => ({ ask, stop: () => worker.terminate() }));
}

/**
 * A function that has both workers run `n` operations at once, and returns the slower one's milliseconds.
 * Each gets `messageFor(side)`, with `n` and a `gate` for `passGate`.
 */
export function timedTogether(workers, messageFor) {
  return async (n) => {
    const gate = new Int32Array(new SharedArrayBuffer(4));
    const times = workers.map((worker, side) => worker.ask({ ...messageFor(side), gate, n }));
    return Math.max(...(await Promise.all(times)));
  };
}

/** In a worker: waits for the other one. It spins, so that both are on a core when the clock starts. */
export function passGate(gate) {
  Atomics.add(gate, 0, 1);
  while (Atomics.load(gate, 0) < 2);
}

/** In a worker: answers each message with `handle(message)`. */
export function answer(handle) {
  const port = threads ? threads.parentPort : self;
  const reply = async (message) => port.postMessage(await handle(message));
  if (threads) port.on("message", reply);
  else port.onmessage = ({ data }) => reply(data);
  port.postMessage("ready");
}

/** Takes `count` messages that are waiting on `port`, in the quickest way that the runtime has. */
export async function receiveEach(port, count, use) {
  if (threads) {
    for (let taken = 0; taken < count; taken++) use(threads.receiveMessageOnPort(port).message);
    return;
  }
  await listenFor(port, count, use);
}

/** Takes `count` messages as they arrive. */
export function listenFor(port, count, use) {
  return new Promise((resolve) => {
    let taken = 0;
    port.onmessage = ({ data }) => {
      use(data);
      if (++taken === count) resolve();
    };
  });
}

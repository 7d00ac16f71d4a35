// Usage: node carriers.js Piscina|Comlink|MessageChannel. The handles travel through that tool.
import { once } from "node:events";
import { isMainThread, MessageChannel, parentPort, Worker, workerData } from "node:worker_threads";
import * as Comlink from "comlink";
import nodeEndpoint from "comlink/dist/umd/node-adapter.js";
import * as lib from "multiplatform-atomics";
import { Piscina } from "piscina";
import { contend, smoke } from "./smoke.js";

const work = (handle) => contend(lib, handle);
export default work;

const url = new URL(import.meta.url);
const CARRIERS = {
  async Piscina(handle) {
    const pool = new Piscina({ filename: url.href, maxThreads: 1 });
    await pool.run(handle);
    await pool.destroy();
  },
  async Comlink(handle) {
    const worker = new Worker(url, { workerData: { comlink: true } });
    await Comlink.wrap(nodeEndpoint(worker)).work(handle);
    await worker.terminate();
  },
  async MessageChannel(handle) {
    const { port1, port2: port } = new MessageChannel();
    const worker = new Worker(url, { workerData: { port }, transferList: [port] });
    port1.postMessage(handle);
    await once(worker, "exit");
  },
};

if (isMainThread)
  console.log(JSON.stringify(await smoke({ lib, spawn: CARRIERS[process.argv[2]] })));
else if (workerData?.comlink) Comlink.expose({ work }, nodeEndpoint(parentPort));
else if (workerData?.port) await work((await once(workerData.port, "message"))[0]);

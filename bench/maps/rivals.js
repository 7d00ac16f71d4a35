// One table of what a user could share by key. Each cell is timed beside a plain Map.
import { root, run } from "../../test/support/child.js";
import { compare } from "../measure.js";
import { formatNumber } from "../report.js";
import { spawn, timedTogether } from "../threads.js";
import { timedCalls } from "../timed-calls.js";
import { CONTENDERS } from "./contenders.js";
import { keysOf, shuffled } from "./keys.js";
import { timedInserts, timedOnKeys } from "./timers.js";

const [PLAIN, ...SHARED] = Object.keys(CONTENDERS);
const COLUMNS = ["add", "get", "insert", "add on two threads"].flatMap((task) =>
  [1000, 100_000].map((size) => ({ task, size })),
);

const entriesOf = (size) => keysOf(size).map((key, index) => [key, index]);

async function timerOf(name, { task, size }, workers) {
  const contender = CONTENDERS[name];
  if (task === "insert") return timedInserts(() => contender.create([], size), keysOf(size));
  const map = contender.create(entriesOf(size), size);
  if (task in contender) return timedOnKeys(map, keysOf(size), contender[task]);
  const posted = contender.post(map);
  await Promise.all(workers.map(({ ask }, side) => ask({ job: "open", name, posted, size, side })));
  return timedTogether(workers, () => ({ job: "add", name }));
}

/** Calls to a Map in another thread, of which `callers` are under way at once. */
async function servedTimerOf(callers, { task, size }, [server], ports) {
  if (task !== "add" && task !== "get") return undefined;
  const { port1, port2 } = new MessageChannel();
  ports.push(port1);
  await server.ask({ job: "serve", port: port2, entries: entriesOf(size) }, [port2]);
  const waiting = [];
  port1.on("message", (value) => waiting.shift()(value));
  const keys = shuffled(keysOf(size));
  let turn = 0;
  return timedCalls(callers, () => {
    port1.postMessage([task, keys[turn++ % size]]);
    return new Promise((resolve) => waiting.push(resolve));
  });
}

async function jdkRow() {
  try {
    const { stdout } = await run("java", ["bench/maps/ConcurrentMap.java"], { cwd: root });
    return ["The JDK's `ConcurrentHashMap`", ...JSON.parse(stdout).map(formatNumber)];
  } catch (error) {
    if (error.code !== "ENOENT") throw error;
    return ["JDK: skipped, none on PATH", ...COLUMNS.map(() => "-")];
  }
}

export async function rivalsTable() {
  const workerUrl = new URL("./worker.js", import.meta.url);
  const workers = [await spawn(workerUrl), await spawn(workerUrl)];
  const ports = [];
  const timers = [
    ...SHARED.map((name) => [name, (column) => timerOf(name, column, workers)]),
    ["A `Map` behind `postMessage`", (column) => servedTimerOf(1, column, workers, ports)],
    ["The same, 100 calls at once", (column) => servedTimerOf(100, column, workers, ports)],
  ];
  const [plainRow, ...rows] = [[PLAIN], ...timers.map(([name]) => [name])];
  for (const column of COLUMNS) {
    const plain = await timerOf(PLAIN, column, workers);
    for (const [index, [, timerFor]] of timers.entries()) {
      const timer = await timerFor(column);
      const result = timer && (await compare(timer, plain, 15, 3));
      if (index === 0) plainRow.push(formatNumber(result.baseline));
      rows[index].push(
        result ? `${formatNumber(result.ours)} (${formatNumber(result.ratio)})` : "-",
      );
    }
  }
  for (const port of ports) port.close();
  for (const worker of workers) await worker.stop();
  const titles = COLUMNS.map(({ task, size }) => `${task}, ${size.toLocaleString("en")}`);
  return [["ns (ratio)", ...titles], plainRow, ...rows, await jdkRow()];
}

// Compares what several processes were told with what is stored, after a fault has struck them again and again.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { onTestFinished } from "vitest";
import { until } from "../../support/servers.js";
import { openStore } from "./fixtures.js";

const PROGRAM = fileURLToPath(new URL("ledger-process.js", import.meta.url));
const [PROCESSES, FAULTS, CALLS_BETWEEN_FAULTS] = [3, 6, 60];

const mayBeApplied = ({ outcome }) => ["done", "pending", "UnknownOutcomeError"].includes(outcome);
const isDone = ({ outcome }) => outcome === "done";
const hasRepeats = (items) => new Set(items).size < items.length;

function problemsOfCount(calls, stored) {
  const told = calls.filter(isDone).map(({ count }) => count);
  return [
    hasRepeats(told) && "gave a count twice",
    stored < Math.max(told.length, ...told) && "lost an add",
    stored > calls.filter(mayBeApplied).length && "has an add too many",
  ];
}

function problemsOfList(calls, ids) {
  return [
    hasRepeats(ids) && "has an update twice",
    calls.some((call) => isDone(call) && !ids.includes(call.id)) && "lost an update",
    calls.some((call) => !mayBeApplied(call) && ids.includes(call.id)) &&
      "has an update that failed",
  ];
}

function problemsOfLock(holds) {
  holds.sort((first, second) => first.from - second.from);
  return holds
    .slice(1)
    .flatMap(({ from, token }, at) => [
      from < holds[at].to && "was held twice",
      token <= holds[at].token && "gave a token out of order",
    ]);
}

async function problemsOf(store, name, calls, holds) {
  const [kind] = name.split(" ");
  if (kind === "lock") return problemsOfLock(holds.filter(({ held }) => held === name));
  if (kind === "list") return problemsOfList(calls, await store.atomicReference(name, []).load());
  const count =
    kind === "count" ? store.atomicInt(name) : store.atomicIntArray(name, 9).atomicAt(4);
  return problemsOfCount(calls, await count.load());
}

/**
 * `fault` gets a running process, and a function that starts another. `settingsOf` gives a process's own settings
 * from its number. Resolves with the problems, and with the kinds of error that the processes met.
 */
export async function audit(login, { seed, fault = () => {}, settingsOf = () => ({}) }) {
  const [calls, holds, children, ends] = [new Map(), [], [], []];
  const doneBy = new Map();
  function start() {
    const at = children.length;
    const settings = { login, seed: seed * 100 + at, reports: 3, ...settingsOf(at) };
    const child = spawn(process.execPath, [PROGRAM, JSON.stringify(settings)], {
      stdio: ["pipe", "inherit", "inherit", "pipe"],
    });
    onTestFinished(() => child.kill("SIGKILL"));
    doneBy.set(child, 0);
    createInterface({ input: child.stdio[3] }).on("line", (line) => {
      const event = JSON.parse(line);
      if (event.held) holds.push(event);
      else calls.set(event.id, event);
      if (isDone(event)) doneBy.set(child, doneBy.get(child) + 1);
    });
    children.push(child);
    ends.push(once(child, "close"));
  }
  const running = () => children.filter(({ wasKilled }) => !wasKilled);
  async function untilAllProgress() {
    const before = new Map(doneBy);
    const hasProgressed = (child) =>
      doneBy.get(child) >= before.get(child) + CALLS_BETWEEN_FAULTS / PROCESSES;
    await until(() => running().every(hasProgressed), "each process's calls");
  }

  for (let at = 0; at < PROCESSES; at++) start();
  for (let round = 0; round < FAULTS; round++) {
    await untilAllProgress();
    await fault(running()[round % PROCESSES], start);
  }
  await untilAllProgress();
  running().forEach(({ stdin }) => stdin.end());
  const problems = (await Promise.all(ends)).filter(([code]) => code).map(() => "a process failed");

  const [store, all] = [openStore(login), [...calls.values()]];
  for (const name of new Set(all.map(({ name }) => name))) {
    const found = await problemsOf(
      store,
      name,
      all.filter((call) => call.name === name),
      holds,
    );
    problems.push(...found.filter(Boolean).map((problem) => `${name} ${problem}`));
  }
  const errors = all
    .filter(({ message }) => message !== undefined)
    .map(({ outcome, message }) =>
      outcome === "Error" ? message.replace(/ at [\d.:]+ .*/, "") : outcome,
    );
  return { problems, errors: [...new Set(errors)] };
}

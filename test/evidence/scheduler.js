/*
 * Steps simulated threads through the shipped code one shared-memory access at a time.
 *
 * Each thread is its own copy of the built package, loaded with an `Atomics` that asks the scheduler
 * before every access. JavaScript cannot suspend a function, so a thread is pre-empted by throwing
 * out of it, and resumed by running it again from the start, with the accesses that it has already
 * made answered from its log. Async calls can be stepped too, since each copy has promises and timers
 * that only its own thread runs: see event-loop.js.
 */
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { evaluate } from "../support/copy.js";
import { realAtomics } from "../support/disturb.js";
import { EventLoop, withoutAsyncSyntax } from "./event-loop.js";
import { PLANTED_BUGS } from "./planted-bugs.js";

const SUSPEND = Symbol("suspend");
/** Far beyond any scenario, so reaching it means that a thread spins without progress. */
const MAX_STEPS = 3000;
/** Scenarios use shorter time-outs than this, and the package longer ones for its own rechecks. */
const MIN_RECHECK_MS = 100;
const MAX_RECHECKS = 6;

/** The execution whose threads are running. */
let active;

const access = (perform) => (active ? active.access(perform) : perform());

function simulatedAtomics(loop) {
  const atomics = {};
  for (const name of ["load", "store"]) {
    atomics[name] = (words, index, a) => access(() => realAtomics[name](words, index, a));
  }
  for (const name of ["add", "and", "or", "xor", "exchange", "compareExchange"]) {
    atomics[name] = (words, index, a, b) =>
      access((thread) => {
        if (thread) thread.hasUnorderedReads = false;
        return realAtomics[name](words, index, a, b);
      });
  }
  // Each copy of a buffer is a different object, so cells are told apart by offset alone. A scenario
  // keeps the cells that it waits on in one slab.
  const addressOf = (words, index) => words.byteOffset + index * words.BYTES_PER_ELEMENT;
  atomics.wait = (words, index, expected, timeout) =>
    active
      ? active.wait(
          addressOf(words, index),
          () => realAtomics.load(words, index) === expected,
          timeout,
        )
      : "not-equal";
  atomics.waitAsync = (words, index, expected, timeout) => {
    if (!active) return {};
    // A cell of a thread's own, on which it waits for the next task or, for longer, for the next tick.
    // The shortest such sleep only weakens the thread's table, and never ends here.
    if (words.length === 1) {
      if (timeout > MIN_RECHECK_MS) return { value: loop.promiseFor(active.tick(timeout)) };
      return { value: timeout > 1 ? loop.nextTask() : new loop.Promise(() => {}) };
    }
    const sleep = active.sleepAsync(
      addressOf(words, index),
      () => realAtomics.load(words, index) === expected,
      timeout,
    );
    return { value: sleep === undefined ? "not-equal" : loop.promiseFor(sleep) };
  };
  atomics.notify = (words, index, count) =>
    words.length === 1 ? 0 : access(() => active?.notify(addressOf(words, index), count) ?? 0);
  return atomics;
}

/**
 * Makes steps of the heap's plain accesses, which all go through this class. Each copy is two, so that
 * it can be torn. Nothing orders a plain read before a later load, so such reads count as unordered
 * until their thread's next read-modify-write, and no call may return with any.
 */
function watchPlainAccesses({ prototype }) {
  const halves = (start, end) => [
    [start, (start + end) >>> 1],
    [(start + end) >>> 1, end],
  ];
  const unordered = (read) =>
    access((thread) => {
      if (thread) thread.hasUnorderedReads = true;
      return read();
    });
  const { writeWord, readWord } = prototype;
  prototype.writeWord = function (word, at) {
    access(() => writeWord.call(this, word, at));
  };
  prototype.readWord = function (at) {
    return unordered(() => readWord.call(this, at));
  };
  prototype.write = function (source, start, end, at) {
    for (const [from, to] of halves(start, end))
      access(() => this.heap.bytes.set(source.bytes.subarray(from, to), at + from - start));
  };
  prototype.read = function (start, end, target, at) {
    for (const [from, to] of halves(start, end)) {
      const bytes = unordered(() => this.heap.bytes.slice(from, to));
      target.bytes.set(bytes, at + from - start);
    }
  };
  // The portable methods go through `write` and `read`.
  delete prototype.writeText;
  delete prototype.readText;
}

/** The length of a growable buffer is shared state too. */
function watchGrowth(buffer) {
  const byteLength = () => Reflect.get(SharedArrayBuffer.prototype, "byteLength", buffer);
  Object.defineProperties(buffer, {
    byteLength: { get: () => access(byteLength) },
    grow: {
      value: (length) =>
        access(() => {
          try {
            SharedArrayBuffer.prototype.grow.call(buffer, length);
          } catch {
            // The package ignores this error too; one that is thrown could not be logged.
          }
        }),
    },
  });
}

const textsByBug = new Map();

/** Spinning before a sleep would only repeat an attempt, and so multiply the schedules. */
const NO_SPINNING = [/const SPIN_ATTEMPTS = \d+;/, "const SPIN_ATTEMPTS = 0;"];

function edited(text, [pattern, replacement]) {
  const result = text.replace(pattern, replacement);
  if (result === text) throw new Error(`${pattern} no longer matches the build`);
  return result;
}

/** The Node build as text, with an optional planted bug, and with generators for its async functions. */
function builtText(bug) {
  if (textsByBug.has(bug)) return textsByBug.get(bug);
  const built = readFileSync(
    createRequire(import.meta.url).resolve("multiplatform-atomics"),
    "utf8",
  );
  const planted = [NO_SPINNING, ...(bug ? [PLANTED_BUGS[bug]] : [])].reduce(edited, built);
  return textsByBug.set(bug, withoutAsyncSyntax(planted)).get(bug);
}

/** A copy of the package whose thread-local state can be discarded. */
export function simulatedThread(bug, threadId) {
  const loop = new EventLoop(() => active);
  const globals = {
    Object,
    Array,
    Error,
    DedicatedWorkerGlobalScope: {},
    performance: { now: () => 0 },
    process: { versions: {}, on() {} },
    setTimeout: (callback) => loop.setTimer(callback),
    clearTimeout: (callback) => loop.clearTimer(callback),
  };
  const FinalizationRegistry = class {
    register() {}
  };
  // The first character of a map's key is the first hexadecimal digit of its hash, so that a scenario
  // chooses which keys collide, and a schedule replays.
  const epilogue = `watchPlainAccesses(BufferBytes);
      halfSipHash = (view) => parseInt(String.fromCharCode(view.getUint8(0)), 16) << 28;
      threadDeathDetector.registerThread = () => FIRST_ID + ${threadId};
      globalThis.resetWaiting = () => {
        [sliceCalls, starvationCheck, pendingTurn] = [0, "off", undefined];
        tickersByPeriod.clear();
        notificationQueues.clear();
        blockingCalls.length = 0;
      };`;
  const lib = evaluate(`${builtText(bug)}\n${epilogue}`, {
    Atomics: simulatedAtomics(loop),
    globalThis: globals,
    FinalizationRegistry,
    Promise: loop.Promise,
    Date: { now: () => 0 },
    watchPlainAccesses,
  });
  function forget() {
    for (const key of Object.getOwnPropertySymbols(globals)) delete globals[key];
    // What an earlier run has left in the waiting layer would make a rerun depart from its log.
    globals.resetWaiting();
    loop.reset();
  }
  function attachAfresh(handle) {
    forget();
    const copy = structuredClone(handle);
    for (const heap of new Set(copy.entries.map(({ storage }) => storage?.heap)))
      if (heap) watchGrowth(heap);
    return lib.attach(copy);
  }
  return { lib, loop, forget, attachAfresh };
}

/**
 * One run under a schedule, which maps step numbers to the thread that takes over there or to
 * "kill", which stops the running thread for good. Elsewhere a thread runs until it ends or sleeps.
 */
export class Execution {
  /** For each step: who took it, who could have, and whether choosing another is a pre-emption. */
  trace = [];
  #schedule;
  #current;
  #clock = 0;
  /** Whether the step that comes next has been given to the current thread. */
  #granted = false;

  /** The async sleeps of all threads. */
  #sleeps = [];
  #onKill;
  #rechecks = 0;

  constructor(bodies, schedule, onKill) {
    this.threads = bodies.map((body, id) => ({ id, body, log: [], status: "ready", inbox: [] }));
    this.#onKill = onKill;
    this.#schedule = schedule;
  }

  run() {
    active = this;
    try {
      while (this.#granted || this.#choose()) this.#resume(this.#current);
    } finally {
      active = undefined;
    }
  }

  /** Runs `effect(time)` once, however often its thread is run again. It is not a step. */
  once(effect) {
    return this.#logged(({ hasUnorderedReads }) => {
      if (hasUnorderedReads) throw new Error("a call relies on plain reads that nothing orders");
      return effect(this.#clock++);
    });
  }

  /** Like `once`, but when the thread next takes a step: the latest time at which a call can begin. */
  atNextStep(effect) {
    this.#logged((thread) => (thread.atNextStep = effect));
  }

  access(perform) {
    return this.#logged((thread) => {
      if (!this.#granted) this.#choose();
      if (this.#current !== thread) this.#suspend(thread);
      this.#granted = false;
      thread.atNextStep?.(this.#clock++);
      thread.atNextStep = undefined;
      return perform(thread);
    });
  }

  wait(address, stillEqual, timeout) {
    const thread = this.#current;
    if (!this.access(stillEqual)) return "not-equal";
    this.#logged(() =>
      Object.assign(thread, {
        status: "asleep",
        address,
        timeout,
        since: this.#clock++,
        woken: undefined,
      }),
    );
    return this.#logged(() => thread.woken ?? this.#suspend(thread));
  }

  /** Returns the number of the sleep, unless the cell has another value. */
  sleepAsync(address, stillEqual, timeout) {
    return this.access((thread) =>
      stillEqual() ? this.#beginSleep(thread, address, timeout) : undefined,
    );
  }

  /** A sleep that only time ends. It is not a step. */
  tick(timeout) {
    return this.#logged((thread) => this.#beginSleep(thread, "tick", timeout));
  }

  #beginSleep(thread, address, timeout) {
    const since = this.#clock++;
    this.#sleeps.push({ thread, address, timeout, since });
    return since;
  }

  /** Idles until one of this thread's async sleeps ends. Returns its number and how it ended. */
  nextWakeUp() {
    return this.#logged((thread) => {
      if (thread.inbox.length > 0) return thread.inbox.shift();
      Object.assign(thread, { status: "asleep", address: undefined, timeout: Infinity });
      return this.#suspend(thread);
    });
  }

  /** A step that does nothing, so that what follows it is tried at every point of the others. */
  pause() {
    this.access(() => {});
  }

  notify(address, count) {
    const blocked = this.threads.filter(({ status }) => status === "asleep");
    const sleepers = [...blocked, ...this.#sleeps].filter((sleeper) => sleeper.address === address);
    const woken = sleepers.sort((a, b) => a.since - b.since).slice(0, count);
    for (const sleeper of woken) this.#wake(sleeper, "ok");
    return woken.length;
  }

  #wake(sleeper, result) {
    const { thread } = sleeper;
    if (!thread) return Object.assign(sleeper, { status: "ready", woken: result });
    this.#sleeps = this.#sleeps.filter((other) => other !== sleeper);
    thread.inbox.push([sleeper.since, result]);
    if (thread.status === "asleep" && thread.address === undefined) thread.status = "ready";
  }

  /** Time passes only when nothing else can happen. Rechecks do not go on for ever. */
  #letTimePass() {
    const blocked = this.threads.filter(({ status }) => status === "asleep");
    const idle = this.#sleeps.filter(
      ({ thread }) => blocked.includes(thread) && thread.address === undefined,
    );
    const wasKilled = this.threads.some(({ status }) => status === "killed");
    // A live thread owes its wake-ups, so a recheck that is needed without a kill hides a lost one.
    const mayRecheck = wasKilled && this.#rechecks++ < MAX_RECHECKS;
    const due = [...blocked, ...idle]
      .filter(({ timeout }) => timeout < (mayRecheck ? Infinity : MIN_RECHECK_MS))
      .sort((a, b) => a.since - b.since);
    if (due.length > 0) this.#wake(due[0], "timed-out");
  }

  #logged(perform) {
    const thread = this.running;
    // `finally` blocks run while a thread unwinds, and must do nothing.
    if (thread.unwinding) throw SUSPEND;
    if (thread.position === thread.log.length) thread.log.push(perform(thread));
    return thread.log[thread.position++];
  }

  #suspend(thread) {
    thread.unwinding = true;
    throw SUSPEND;
  }

  #resume(thread) {
    this.running = Object.assign(thread, { position: 0, unwinding: false });
    try {
      thread.body(this);
    } catch (error) {
      if (!thread.unwinding) throw error;
    }
    if (!thread.unwinding) thread.status = "done";
    if (this.#current === thread && thread.status !== "ready") this.#granted = false;
  }

  /** Gives the next step to a thread, if any can run. */
  #choose() {
    if (this.trace.length > MAX_STEPS) throw new Error("a thread spins without making progress");
    const previous = this.#current;
    const planned = this.#schedule.get(this.trace.length);
    const preempts = previous?.status === "ready";
    if (planned === "kill" && preempts) {
      previous.status = "killed";
      this.#sleeps = this.#sleeps.filter(({ thread }) => thread !== previous);
      this.#onKill?.(previous.id);
    }
    if (!this.threads.some(({ status }) => status === "ready")) this.#letTimePass();
    const ready = this.threads.filter(({ status }) => status === "ready");
    this.#current = this.threads[planned] ?? (ready.includes(previous) ? previous : ready[0]);
    if (this.#current)
      this.trace.push({ chosen: this.#current.id, ready: ready.map(({ id }) => id), preempts });
    return (this.#granted = this.#current !== undefined);
  }
}

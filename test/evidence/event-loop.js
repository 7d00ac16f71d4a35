// An event loop that a simulated thread runs itself, in the middle of its own call, so that the scheduler
// can suspend and replay async code like any other.
import { transformSync } from "esbuild";

/** Makes generators of async functions, which then use whatever `Promise` is in scope. */
export function withoutAsyncSyntax(source) {
  const supported = { "async-await": false, "async-generator": false, "for-await": false };
  return transformSync(source, { supported }).code;
}

function promiseClassOn(enqueue) {
  return class LoopPromise {
    #outcome;
    #reactions = [];

    constructor(executor) {
      const settle = (failed) => (value) => {
        if (this.#outcome) return;
        this.#outcome = { failed, value };
        this.#reactions.forEach(enqueue);
      };
      const resolve = (value) =>
        value instanceof LoopPromise ? value.then(resolve, settle(true)) : settle(false)(value);
      executor(resolve, settle(true));
    }

    static resolve(value) {
      return value instanceof LoopPromise ? value : new LoopPromise((resolve) => resolve(value));
    }

    finally(action) {
      return this.then(
        (value) => (action(), value),
        (error) => (action(), raise(error)),
      );
    }

    then(onValue, onError) {
      return new LoopPromise((resolve, reject) => {
        const react = () => {
          const { failed, value } = this.#outcome;
          const handler = failed ? onError : onValue;
          try {
            if (handler) resolve(handler(value));
            else (failed ? reject : resolve)(value);
          } catch (error) {
            reject(error);
          }
        };
        if (this.#outcome) enqueue(react);
        else this.#reactions.push(react);
      });
    }
  };
}

export class EventLoop {
  #microtasks = [];
  #tasks = [];
  #sleeps = new Map();
  #timers = new Set();
  #execution;
  Promise = promiseClassOn((job) => this.#microtasks.push(job));

  constructor(execution) {
    this.#execution = execution;
  }

  reset() {
    this.#microtasks = [];
    this.#tasks = [];
    this.#sleeps.clear();
    this.#timers.clear();
  }

  promiseFor(sleep) {
    return new this.Promise((resolve) => this.#sleeps.set(sleep, resolve));
  }

  nextTask() {
    return new this.Promise((resolve) => this.#tasks.push(resolve));
  }

  setTimer(callback) {
    this.#timers.add(callback);
    return callback;
  }

  clearTimer(callback) {
    this.#timers.delete(callback);
  }

  /** Makes every time-out due now. */
  fireTimers() {
    for (const callback of [...this.#timers]) if (this.#timers.delete(callback)) callback();
  }

  /** Runs until `promise` has settled, and returns or throws as `await` would. */
  await(promise) {
    const execution = this.#execution();
    let outcome;
    promise.then(
      (value) => (outcome = () => value),
      (error) => (outcome = () => raise(error)),
    );
    for (;;) {
      while (this.#microtasks.length > 0) this.#microtasks.shift()();
      // A promise swallows the throw that suspends a thread, and this repeats it.
      const hasMail = execution.once(() => execution.running.inbox.length > 0);
      if (outcome) return outcome();
      if (!hasMail && this.#tasks.length > 0) this.#tasks.shift()();
      else {
        const [sleep, result] = execution.nextWakeUp();
        this.#sleeps.get(sleep)(result);
      }
    }
  }
}

function raise(error) {
  throw error;
}

/** A signal with no machinery of Node's behind it. */
export function simpleSignal() {
  const listeners = new Set();
  const signal = {
    aborted: false,
    addEventListener: (_, listener) => listeners.add(listener),
    removeEventListener: (_, listener) => listeners.delete(listener),
    abort() {
      signal.aborted = true;
      for (const listener of listeners) listener();
    },
  };
  return signal;
}

/** The result of `action`, or `undefined` if it throws an error called `name`. */
export function unless(name, action) {
  try {
    return action();
  } catch (error) {
    if (error?.name !== name) throw error;
  }
}

import { nextFullTurn } from "../../common/host/event-loop.js";
import { within } from "../../common/host/timers.js";
import type { Command, CommandName, Driver } from "../driver.js";
import { ignore, storeClosed } from "../errors.js";
import { bindToAsyncContext } from "./async-context.js";
import {
  type Call,
  type Computed,
  isCommandCall,
  type Location,
  type OptimisticCall,
} from "./call.js";
import { KeyPipeline } from "./pipeline.js";
import { yieldingPromise } from "./yielding.js";

/** How long `close` and `unlock` wait for an answer. */
const CLEANUP_TIMEOUT_MS = 1000;

/** Routes one store's calls to a pipeline for each key, and tracks what `close` has to wait for. */
export class Session {
  readonly driver: Driver;
  readonly #pipelines = new Map<string, KeyPipeline>();
  /**
   * The reads of watchers are kept apart, so that they neither delay a key's other calls nor end up in the
   * receipt of a write.
   */
  readonly #watchPipelines = new Map<string, KeyPipeline>();
  readonly #work = new Set<Promise<unknown>>();
  readonly #closeListeners = new Set<() => void>();
  readonly #pollListeners = new Set<() => void>();
  #isOpen = true;
  #closing: Promise<void> | undefined;

  constructor(driver: Driver) {
    this.driver = driver;
  }

  requireOpen(): void {
    if (!this.#isOpen) throw storeClosed();
  }

  /** Queues a command on its key, and resolves with its answer. `driver.ts` describes the commands. */
  command(
    location: Location,
    name: CommandName,
    { operand, expected, ttl }: Pick<Command, "operand" | "expected" | "ttl"> = {},
  ): Promise<string> {
    const { index, initial } = location;
    const command = { name, index, initial, operand, expected, ttl };
    return yieldingPromise((resolve, reject) =>
      this.#enqueue({ location, command, resolve, reject }),
    );
  }

  /** Queues an optimistic call on its key. `work` may run more than once. */
  optimistic<T>(
    location: Location,
    role: OptimisticCall["role"],
    work: (current: string) => Computed<T>,
    { replacement, ttl }: Pick<OptimisticCall, "replacement" | "ttl"> = {},
  ): Promise<T> {
    const compute = bindToAsyncContext(work);
    return yieldingPromise((resolve, reject) =>
      this.#enqueue({ location, compute, role, replacement, ttl, resolve, reject }),
    );
  }

  /**
   * Resolves with the result of `work`, or with `undefined` after CLEANUP_TIMEOUT_MS, while the work
   * goes on. `close` waits for this too.
   */
  awaitCleanup<T>(work: Promise<T>): Promise<T | undefined> {
    const answer = within(CLEANUP_TIMEOUT_MS, work);
    this.#track(answer);
    return answer;
  }

  /** Returns a function that removes `listener`. */
  onClose(listener: () => void): () => void {
    this.#closeListeners.add(listener);
    return () => this.#closeListeners.delete(listener);
  }

  /** Returns a function that removes `listener`. */
  onPoll(listener: () => void): () => void {
    this.#pollListeners.add(listener);
    return () => this.#pollListeners.delete(listener);
  }

  /**
   * Makes all waiters and watchers poll now. The first whose interval is over calls this, so that their
   * requests share transactions and packets.
   */
  pollAll(): void {
    this.#pollListeners.forEach((listener) => listener());
  }

  close(): Promise<void> {
    if (this.#isOpen) {
      this.#isOpen = false;
      this.#closing = this.#end();
    }
    return this.#closing!;
  }

  #enqueue(call: Call): void {
    this.requireOpen();
    const { key } = call.location.spec;
    const isWatch = isCommandCall(call) && call.command.name === "watch";
    const pipelines = isWatch ? this.#watchPipelines : this.#pipelines;
    const running = pipelines.get(key);
    if (running) return running.add(call);
    const pipeline = new KeyPipeline(this.driver);
    pipeline.add(call);
    pipelines.set(key, pipeline);
    this.#track(pipeline.run(() => pipelines.delete(key)));
  }

  #track(work: Promise<unknown>): void {
    const forget = (): boolean => this.#work.delete(work);
    this.#work.add(work);
    work.then(forget, forget);
  }

  async #end(): Promise<void> {
    // A listener may call `close` again, so `#closing` has to be set before any of them runs.
    await undefined;
    const hasListeners = this.#closeListeners.size > 0;
    this.#closeListeners.forEach((listener) => listener());
    // A holder that stops when its signal aborts unlocks within this task, while the driver is still
    // open.
    if (hasListeners) await nextFullTurn();
    await within(CLEANUP_TIMEOUT_MS, this.#untilIdle());
    this.driver.close();
    await this.#untilIdle();
  }

  async #untilIdle(): Promise<void> {
    while (this.#work.size > 0) {
      await Promise.all(Array.from(this.#work, (work) => work.catch(ignore)));
    }
  }
}

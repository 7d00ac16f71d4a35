import type { Driver, CommandName } from "../driver.js";
import { ignore, storeClosed } from "../support/errors.js";
import { nextTask, within } from "../support/time.js";
import type { Call, OptimisticCall, Computed, Location } from "./call.js";
import { bindToAsyncContext } from "../support/async-context.js";
import { KeyPipeline } from "./pipeline.js";

/** How long the end of a store or of a hold waits for an answer. */
const CLEANUP_TIMEOUT_MS = 1000;

/** All that one store has under way. */
export class Session {
  readonly driver: Driver;
  readonly #pipelines = new Map<string, KeyPipeline>();
  readonly #work = new Set<Promise<unknown>>();
  readonly #closeListeners = new Set<() => void>();
  #isOpen = true;
  #closing: Promise<void> | undefined;

  constructor(driver: Driver) {
    this.driver = driver;
  }

  requireOpen(): void {
    if (!this.#isOpen) throw storeClosed();
  }

  command(
    location: Location,
    name: CommandName,
    operand?: string,
    expected?: string,
  ): Promise<string> {
    const command = {
      name,
      index: location.index,
      initial: location.initial,
      operand,
      expected,
    };
    return this.withYield(
      new Promise((resolve, reject) => this.#enqueue({ location, command, resolve, reject })),
    );
  }

  optimistic<T>(
    location: Location,
    role: OptimisticCall["role"],
    work: (current: string) => Computed<T>,
    replacement?: string,
  ): Promise<T> {
    const compute = bindToAsyncContext(work);
    return this.withYield(
      new Promise((resolve, reject) =>
        this.#enqueue({ location, compute, role, replacement, resolve, reject }),
      ),
    );
  }

  /** The caller pauses and not its lane, which would hang if workerd ended that request's timers. */
  withYield<T>(result: Promise<T>): Promise<T> {
    const yielding = this.driver.yieldIfDue?.();
    return yielding ? result.finally(() => yielding) : result;
  }

  /** What `work` gives within `CLEANUP_TIMEOUT_MS`, for which `close` waits too. The work itself goes on. */
  awaitCleanup<T>(work: Promise<T>): Promise<T | undefined> {
    const answer = within(CLEANUP_TIMEOUT_MS, work);
    this.#track(answer);
    return answer;
  }

  /** Returns the function that takes `listener` back. */
  onClose(listener: () => void): () => void {
    this.#closeListeners.add(listener);
    return () => this.#closeListeners.delete(listener);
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
    const running = this.#pipelines.get(key);
    if (running) return running.add(call);
    const pipeline = new KeyPipeline(this.driver);
    pipeline.add(call);
    this.#pipelines.set(key, pipeline);
    this.#track(pipeline.run(() => this.#pipelines.delete(key)));
  }

  #track(work: Promise<unknown>): void {
    const forget = (): boolean => this.#work.delete(work);
    this.#work.add(work);
    work.then(forget, forget);
  }

  async #end(): Promise<void> {
    // A listener may call `close` again, which has to find its promise.
    await undefined;
    const hasListeners = this.#closeListeners.size > 0;
    this.#closeListeners.forEach((listener) => listener());
    // Those who end on being told give back their locks within this task.
    if (hasListeners) await nextTask();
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

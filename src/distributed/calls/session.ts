import type { Driver, Operation } from "../driver.js";
import { ignore, storeClosed } from "../support/errors.js";
import { nextTask, within } from "../support/time.js";
import type { Call, ChangeCall, Outcome, Place } from "./call.js";
import { inThisContext } from "../support/async-context.js";
import { Lane } from "./pipeline.js";

/** How long the end of a store or of a hold waits for an answer. */
const PARTING_TIME = 1000;

/** All that one store has under way. */
export class Session {
  readonly driver: Driver;
  readonly #lanes = new Map<string, Lane>();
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

  step(place: Place, operation: Operation, operand?: string, expected?: string): Promise<string> {
    const step = { operation, index: place.index, initial: place.initial, operand, expected };
    return this.paced(
      new Promise((resolve, reject) => this.#enqueue({ place, step, resolve, reject })),
    );
  }

  change<T>(
    place: Place,
    role: ChangeCall["role"],
    work: (current: string) => Outcome<T>,
    replacement?: string,
  ): Promise<T> {
    const change = inThisContext(work);
    return this.paced(
      new Promise((resolve, reject) =>
        this.#enqueue({ place, change, role, replacement, resolve, reject }),
      ),
    );
  }

  /** The caller pauses and not its lane, which would hang if workerd ended that request's timers. */
  paced<T>(result: Promise<T>): Promise<T> {
    const pause = this.driver.pause?.();
    return pause ? result.finally(() => pause) : result;
  }

  /** What `work` gives within `PARTING_TIME`, for which `close` waits too. The work itself goes on. */
  part<T>(work: Promise<T>): Promise<T | undefined> {
    const answer = within(PARTING_TIME, work);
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
    const { key } = call.place.target;
    const running = this.#lanes.get(key);
    if (running) return running.add(call);
    const lane = new Lane(this.driver);
    lane.add(call);
    this.#lanes.set(key, lane);
    this.#track(lane.run(() => this.#lanes.delete(key)));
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
    await within(PARTING_TIME, this.#untilIdle());
    this.driver.close();
    await this.#untilIdle();
  }

  async #untilIdle(): Promise<void> {
    while (this.#work.size > 0) {
      await Promise.all(Array.from(this.#work, (work) => work.catch(ignore)));
    }
  }
}

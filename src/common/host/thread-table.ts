import { startRealTimer } from "./real-timers.js";

/*
 * Maps an id to this thread's one object for it, such as the cache of a shared reference. The reference
 * may arrive through many handles and many copies of the package, and posted buffers lose their
 * identity, so only the id shows that it is the same one.
 *
 * An entry should last as long as its object, which is what a WeakRef does. But a WeakRef keeps its
 * target alive until the thread returns to its event loop, and a pool's worker may never do so. A new
 * entry is therefore held strongly, and becomes weak once the event loop has turned. Until then the
 * table is a least-recently-used cache, so nothing may depend on an entry for its correctness.
 */

/** A strongly held entry is evicted once other entries with this many bytes have been used after it. */
const MAX_BYTES = 33_554_432;
/** One call of `share` or `attach` counts as at least MIN_CALL_BYTES and at most MAX_CALL_BYTES. */
const MIN_CALL_BYTES = 2048;
const MAX_CALL_BYTES = MAX_BYTES / 4;
/** This is about what an entry itself takes. */
const ENTRY_BYTES = 512;
/** An entry is also evicted after this many runs of the microtask queue. */
const MAX_TASKS = 1024;
/**
 * Sweeping after each call would be slow, since a sweep steps over the gaps that earlier ones left in
 * the Map.
 */
const SWEEP_BYTES = 16 * MIN_CALL_BYTES;

export type Id = string | number;

interface Recent {
  readonly value: object;
  /** The values of the table's two counters when the entry was last used. */
  readonly bytes: number;
  readonly task: number;
}

export class ThreadTable {
  /** The least recently used entry comes first. */
  readonly #recent = new Map<Id, Recent>();
  readonly #weak = new Map<Id, WeakRef<object>>();
  readonly #collected = new FinalizationRegistry((id: Id) => {
    if (!this.#weak.get(id)?.deref()) this.#weak.delete(id);
  });
  #bytes = 0;
  #bytesOfCall = 0;
  #nextSweep = 0;
  #task = 0;
  #awaitsTurn = false;
  #awaitsTask = false;

  find<T extends object>(id: Id): T | undefined {
    const recent = this.#recent.get(id);
    if (!recent) return this.#weak.get(id)?.deref() as T | undefined;
    if (recent.bytes !== this.#bytes) this.#use(id, recent.value);
    return recent.value as T;
  }

  /** Like `find`, but it does not count as a use. */
  peek<T extends object>(id: Id): T | undefined {
    return (this.#recent.get(id)?.value ?? this.#weak.get(id)?.deref()) as T | undefined;
  }

  add<T extends object>(id: Id, value: T): T {
    this.addBytes(ENTRY_BYTES);
    this.#use(id, value);
    if (!this.#awaitsTurn) {
      this.#awaitsTurn = true;
      startRealTimer(1, () => this.#weaken());
    }
    return value;
  }

  /** Counts memory that an entry keeps alive. */
  addBytes(bytes: number): void {
    this.#bytesOfCall += bytes;
  }

  /** Ends a call that may have added entries, and evicts those that have now been unused for too long. */
  endCall(): void {
    if (this.#bytesOfCall === 0) return;
    this.#bytes += Math.min(Math.max(this.#bytesOfCall, MIN_CALL_BYTES), MAX_CALL_BYTES);
    this.#bytesOfCall = 0;
    this.#countTask();
    if (this.#bytes >= this.#nextSweep) this.#sweep();
  }

  #sweep(): void {
    this.#nextSweep = this.#bytes + SWEEP_BYTES;
    for (const [id, { bytes, task }] of this.#recent) {
      if (this.#bytes - bytes <= MAX_BYTES && this.#task - task <= MAX_TASKS) return;
      this.#recent.delete(id);
    }
  }

  #use(id: Id, value: object): void {
    this.#recent.delete(id);
    this.#recent.set(id, { value, bytes: this.#bytes, task: this.#task });
  }

  #countTask(): void {
    if (this.#awaitsTask) return;
    this.#awaitsTask = true;
    void Promise.resolve().then(() => {
      this.#awaitsTask = false;
      this.#task++;
    });
  }

  #weaken(): void {
    this.#awaitsTurn = false;
    for (const [id, { value }] of this.#recent) {
      this.#weak.set(id, new WeakRef(value));
      this.#collected.register(value, id);
    }
    this.#recent.clear();
  }
}

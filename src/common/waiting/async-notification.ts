import { randomId } from "../memory/thread.js";
import type { Word } from "../memory/word.js";
import { type Alarm, CALLED, castFor, Listener, NAME, QUEUED, UNAWARE } from "./notification.js";
import { Line } from "./wait-queue.js";

/** This thread's async waiters for one bell. */
class BellLine extends Line {
  /** How far into CALLED it has let waiters through. */
  answered: number | undefined;
  /** Set when its sleeper has left with a wake-up that may have been meant for it. */
  owesWakeUp = false;
}

/** By the name of their bell, for as long as anyone stands in them. */
const lines = /* @__PURE__ */ new Map<string, BellLine>();

/** Posted buffers lose their identity, so a bell's first async waiter writes a random name beside it. */
function nameOf<T>({ cells, bell }: Word<T>, cast: (value: number) => T): string {
  const none = cast(0);
  const partAt = (index: number): T => {
    if (cells.load(index) === none) cells.compareExchange(index, none, cast(randomId() | 1));
    return cells.load(index);
  };
  return `${partAt(bell + NAME)} ${partAt(bell + NAME + 1)}`;
}

/** An async waiter on a bell. It counts as queued until it is first in its line and goes to sleep. */
export class QueuedListener<T> extends Listener<T> {
  readonly line: BellLine;
  readonly #name: string;
  readonly #cast = castFor(this.rung);
  /** Calls up to here were made before it came. */
  readonly #calledBefore: number;
  #isQueued = true;

  constructor(word: Word<T>, alarm?: Alarm) {
    super(word, alarm);
    this.#name = nameOf(word, this.#cast);
    this.line = lines.get(this.#name) ?? new BellLine();
    lines.set(this.#name, this.line);
    this.#calledBefore = this.#called();
    this.line.answered ??= this.#calledBefore;
    this.cells.add(this.index + QUEUED, this.#cast(1));
  }

  override tryNow(): boolean {
    if (this.#isQueued) this.isNotified = this.#inheritsWakeUp() || this.#answersCall();
    return super.tryNow();
  }

  override attempt(): T | undefined {
    if (this.#isQueued) {
      // `tryNow` has seen to a wake-up that it could inherit. A call that it misses now moves the bell again.
      this.listen();
      if (this.tryNow()) return undefined;
      this.#leaveQueue();
    }
    return super.attempt();
  }

  /** Its sleep has been ended by now, so a later `notify` cannot pick it. */
  leave(): boolean {
    if (this.#isQueued) this.#leaveQueue();
    else this.line.owesWakeUp = !this.isNotified && this.hasMoved();
    if (!this.line.first) lines.delete(this.#name);
    return false;
  }

  #inheritsWakeUp(): boolean {
    const { owesWakeUp } = this.line;
    this.line.owesWakeUp = false;
    return owesWakeUp && this.hasMoved();
  }

  #answersCall(): boolean {
    const called = this.#called();
    const since = (count: number): number => (called - count) >>> 0;
    const open = Math.min(since(this.line.answered!), since(this.#calledBefore));
    if (open > 0) this.line.answered = called - open + 1;
    return open > 0;
  }

  #called(): number {
    return Number(this.cells.load(this.index + CALLED));
  }

  #leaveQueue(): void {
    this.#isQueued = false;
    this.cells.add(this.index + QUEUED, this.#cast(-1));
    this.cells.store(this.index + UNAWARE, this.#cast(0));
  }
}

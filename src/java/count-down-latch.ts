import { CountDownLatch as KotlinCountDownLatch, type LongInput } from "#main";
import { refuse, toLong } from "../common/support/checks.js";
import { atomicFrom, Face } from "./face.js";

const MILLISECONDS_IN = {
  NANOSECONDS: 1e-6,
  MICROSECONDS: 1e-3,
  MILLISECONDS: 1,
  SECONDS: 1000,
  MINUTES: 60_000,
  HOURS: 3_600_000,
  DAYS: 86_400_000,
};

export type TimeUnit = keyof typeof MILLISECONDS_IN;

/** The units of a timed `await`. */
export const TimeUnit: { readonly [Unit in TimeUnit]: Unit } = {
  NANOSECONDS: "NANOSECONDS",
  MICROSECONDS: "MICROSECONDS",
  MILLISECONDS: "MILLISECONDS",
  SECONDS: "SECONDS",
  MINUTES: "MINUTES",
  HOURS: "HOURS",
  DAYS: "DAYS",
};

/** As in Java, a negative time means no waiting. */
function toMilliseconds(timeout: LongInput | undefined, unit: TimeUnit | undefined): number {
  if (timeout === undefined && unit === undefined) return Infinity;
  const amount = Number(toLong(timeout));
  if (!unit || !Object.hasOwn(MILLISECONDS_IN, unit)) refuse(unit, "a TimeUnit");
  return Math.max(amount * MILLISECONDS_IN[unit], 0);
}

/** The main entry's `CountDownLatch` under Java's names. */
export class CountDownLatch extends Face<KotlinCountDownLatch> {
  constructor(count: number) {
    super(
      "CountDownLatch",
      atomicFrom(count, () => new KotlinCountDownLatch(count)),
    );
  }

  /** Atomically lowers the count, and at zero wakes all waiters. */
  countDown(): void {
    this.atomic.countDown();
  }

  /** How many calls of `countDown` are still to come. */
  getCount(): bigint {
    return BigInt(this.atomic.count);
  }

  /** Blocks until the latch is open. Throws where a thread may not block. */
  await(): void;
  /** Blocks until the latch is open (`true`) or the time is up (`false`). */
  await(timeout: LongInput, unit: TimeUnit): boolean;
  await(timeout?: LongInput, unit?: TimeUnit): boolean | void {
    const options = { timeout: toMilliseconds(timeout, unit) };
    try {
      const open = this.atomic.wait(options);
      if (unit) return open;
    } catch (cause) {
      // With checked options, the only failure left is a thread that may not block.
      throw new Error(
        "await() cannot block a page's main thread or the single backend: use awaitAsync()",
        { cause },
      );
    }
  }

  /** `await` without blocking, for every thread. */
  awaitAsync(): Promise<boolean>;
  awaitAsync(timeout: LongInput, unit: TimeUnit): Promise<boolean>;
  async awaitAsync(timeout?: LongInput, unit?: TimeUnit): Promise<boolean> {
    return this.atomic.waitAsync({ timeout: toMilliseconds(timeout, unit) });
  }

  override toString(): string {
    return `CountDownLatch[Count = ${this.atomic.count}]`;
  }

  protected peek(): unknown {
    return this.atomic.count;
  }
}

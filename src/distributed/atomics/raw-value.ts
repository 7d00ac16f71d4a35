import type { Computed, Location } from "../calls/call.js";
import type { Session } from "../calls/session.js";

/** What a `DistributedValue` forwards to. Every method may throw synchronously. */
export interface RawValue<T> {
  readonly session: Session;
  readonly location: Location;
  load(): Promise<T>;
  /** Like `load`, but it resolves with the text. */
  loadText(): Promise<string>;
  /** Returns the value that a text stands for. */
  read(text: string): T;
  /** Returns the same text for the same value, whether or not the key is there. */
  normalize(text: string): string;
  store(value: unknown, ttl: number | undefined): Promise<unknown>;
  exchange(value: unknown, ttl: number | undefined): Promise<T>;
  /** Resolves with whether it wrote, and with the value that it found. */
  compareAndExchange(
    expected: unknown,
    value: unknown,
    ttl: number | undefined,
  ): Promise<[boolean, T]>;
  compareAndDelete(expected: unknown): Promise<boolean>;
  /** Runs `transform` on the text that was read. The result is the value before and the value after. */
  transformed(current: string, transform: (current: T) => unknown): Computed<[T, T]>;
}

import type { Computed, Location } from "../calls/call.js";
import type { Session } from "../calls/session.js";

/** What a `DistributedValue` forwards to. Every method may throw synchronously. */
export interface RawValue<T> {
  readonly session: Session;
  readonly location: Location;
  load(): Promise<T>;
  store(value: unknown): Promise<unknown>;
  exchange(value: unknown): Promise<T>;
  /** Resolves with whether it wrote, and with the value that it found. */
  compareAndExchange(expected: unknown, value: unknown): Promise<[boolean, T]>;
  /** Runs `transform` on the text that was read. The result is the value before and the value after. */
  transformed(current: string, transform: (current: T) => unknown): Computed<[T, T]>;
}

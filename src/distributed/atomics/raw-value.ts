import type { Computed, Location } from "../calls/call.js";
import type { Session } from "../calls/session.js";

/** One value in a store. Every method may throw at once. */
export interface RawValue<T> {
  readonly session: Session;
  readonly location: Location;
  load(): Promise<T>;
  store(value: unknown): Promise<unknown>;
  exchange(value: unknown): Promise<T>;
  /** Whether it wrote, and what was there. */
  compareAndExchange(expected: unknown, value: unknown): Promise<[boolean, T]>;
  /** The values before and after `transform`, for a text that was read. */
  transformed(current: string, transform: (current: T) => unknown): Computed<[T, T]>;
}

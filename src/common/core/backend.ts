/** What each kind of cell holds. */
export interface CellValues {
  int32: number;
  int64: bigint;
}

/** The width of the integers in some `Cells`. */
export type CellKind = keyof CellValues;

/** How a wait ended, in the words of `Atomics.wait`. */
export type WaitResult = "ok" | "not-equal" | "timed-out";

/** Where a range of cells lies in memory. */
export interface Region<K extends CellKind = CellKind> {
  readonly kind: K;
  readonly buffer: ArrayBufferLike;
  readonly byteOffset: number;
  readonly size: number;
}

/**
 * A range of integer cells. The caller has checked all indices and values. Every operation is
 * sequentially consistent, arithmetic wraps, and each read-modify-write returns the value it replaced.
 */
export interface Cells<T> {
  /** Whether this thread may call `wait`. */
  readonly canBlock?: boolean | undefined;
  /** Reads a cell. */
  load(index: number): T;
  /** Writes a cell. */
  store(index: number, value: T): void;
  /** Writes a cell, and returns its old value. */
  exchange(index: number, value: T): T;
  /** Writes a cell if it holds `expected`, and returns the value that it found. */
  compareExchange(index: number, expected: T, value: T): T;
  /** Adds with wrapping, and returns the old value. */
  add(index: number, delta: T): T;
  /** Applies a bitwise and, and returns the old value. */
  and(index: number, mask: T): T;
  /** Applies a bitwise or, and returns the old value. */
  or(index: number, mask: T): T;
  /** Applies a bitwise exclusive or, and returns the old value. */
  xor(index: number, mask: T): T;
  /** Sleeps while the cell holds `expected`. Needed only where `canBlock` is true. */
  wait?(index: number, expected: T, timeout: number): WaitResult;
  /**
   * Like `wait`, but it does not block. Returns `undefined` if that is not possible, and the caller
   * then polls.
   */
  waitAsync(
    index: number,
    expected: T,
    timeout: number,
  ): WaitResult | Promise<WaitResult> | undefined;
  /** Wakes up to `count` sleepers, oldest first, and returns how many it woke. */
  notify(index: number, count: number): number;
  /** The memory that `share` hands to other threads. Absent on cells that stay in one thread. */
  region?(): Region;
}

/** Whether other threads can see these cells. */
export function isShared(cells: Cells<unknown>): boolean {
  return cells.region !== undefined;
}

export type CellsOf<K extends CellKind> = Cells<CellValues[K]>;

/** The source of the memory behind atomics. See `withBackend`. */
export interface Backend {
  /** `"node"`, `"browser"` or `"single"` for the built-in backends. */
  readonly name: string;
  /** Whether its atomics can be shared with other threads. */
  readonly shared: boolean;
  /** Whether this thread may use the blocking `wait` and `lock`. */
  readonly canBlock: boolean;
  /** Why the browser build fell back to the single backend, and how to fix that. */
  readonly reason?: string | undefined;
  /** Makes `size` cells that hold zero. */
  allocate<K extends CellKind>(kind: K, size: number): Cells<CellValues[K]>;
  /**
   * Makes cells on existing memory, for `view` and `attach`. The caller has checked the bounds and the
   * alignment.
   */
  view<K extends CellKind>(region: Region<K>): Cells<CellValues[K]>;
}

/** A backend that ships with the package. */
export interface BuiltInBackend extends Backend {
  readonly name: "node" | "browser" | "single";
}

import type { Backend, CellKind, Cells, IntCells, Region, WaitResult, Wanted } from "./backend.js";
import { updateInt } from "./update-int.js";

/** What the package asks of a backend. */
export type Allocator = Pick<Backend, "shared" | "allocate" | "view">;

/** A custom backend's 32-bit cells, with `update` made from their own `load` and `compareExchange`. */
class CustomIntCells implements IntCells {
  readonly #cells: Cells<number>;
  readonly region?: () => Region;

  constructor(cells: Cells<number>) {
    this.#cells = cells;
    this.region = cells.region?.bind(cells);
  }

  get canBlock(): boolean | undefined {
    return this.#cells.canBlock;
  }

  load(index: number): number {
    return this.#cells.load(index);
  }

  store(index: number, value: number): void {
    this.#cells.store(index, value);
  }

  exchange(index: number, value: number): number {
    return this.#cells.exchange(index, value);
  }

  compareExchange(index: number, expected: number, value: number): number {
    return this.#cells.compareExchange(index, expected, value);
  }

  add(index: number, delta: number): number {
    return this.#cells.add(index, delta);
  }

  and(index: number, mask: number): number {
    return this.#cells.and(index, mask);
  }

  or(index: number, mask: number): number {
    return this.#cells.or(index, mask);
  }

  xor(index: number, mask: number): number {
    return this.#cells.xor(index, mask);
  }

  wait(index: number, expected: number, timeout: number): WaitResult {
    return this.#cells.wait!(index, expected, timeout);
  }

  waitAsync(
    index: number,
    expected: number,
    timeout: number,
  ): WaitResult | Promise<WaitResult> | undefined {
    return this.#cells.waitAsync(index, expected, timeout);
  }

  notify(index: number, count: number): number {
    return this.#cells.notify(index, count);
  }

  update(index: number, transform: (current: number) => number, wanted: Wanted): number {
    return updateInt(this, index, transform, wanted);
  }
}

function completed<C>(kind: CellKind, cells: C): C {
  return kind === "int32" ? (new CustomIntCells(cells as Cells<number>) as C) : cells;
}

const allocators = /* @__PURE__ */ new WeakMap<Backend, Allocator>();

/** Always the same one for a backend, since slabs are kept by allocator. */
export function allocatorFor(custom: Backend): Allocator {
  const allocator: Allocator = allocators.get(custom) ?? {
    get shared() {
      return custom.shared;
    },
    allocate: (kind, size) => completed(kind, custom.allocate(kind, size)),
    view: (region) => completed(region.kind, custom.view(region)),
  };
  allocators.set(custom, allocator);
  return allocator;
}

import { parallelism } from "#platform";
import type { Cells } from "../memory/backend.js";
import { currentBackend } from "../memory/current-backend.js";

/*
 * One logical 64-bit value spread over several cells, each on cache lines of its own.
 *
 * Layout: a stripe is STRIDE cells: its value, then the ticket of its latest claimant. Stripe 0
 * also holds the ticket counter. A writer draws a ticket, which picks stripes round-robin, and
 * every CHECK_EVERY writes looks whether its claim still stands; if another writer has moved in, it
 * draws again. Claims only steer: any writer on any stripe is correct.
 *
 * Invariant: the value is the fold of all stripes. A write takes effect at its one read-modify-write
 * and a drain takes each stripe with one, so a write lands in exactly one drain. Reads visit the
 * stripes in turn and are no snapshot. A thread killed in a drain takes with it what it had
 * collected so far.
 */

/** 128 bytes: x86 prefetches cache lines in pairs, and Apple's cores have lines of that size. */
const STRIDE = 16;
const LAST_TICKET = 1;
const TICKETS = 2;
/** Rare enough to add under 1% to a write, frequent enough to end a collision within microseconds. */
const CHECK_EVERY = 128;
/** 8 KiB for one value is the most that seems fair, whatever the machine. */
const MAX_STRIPES = 64;

export interface StripeParts {
  readonly cells: Cells<bigint>;
  readonly count: number;
}

/** Stripes that hold zero. */
export function newStripeParts(): StripeParts {
  const backend = currentBackend();
  // Twice the cores, so that a writer that moves is likely to find a free stripe.
  const count = backend.shared ? Math.min(2 * parallelism(), MAX_STRIPES) : 1;
  return { cells: backend.allocate("int64", count * STRIDE), count };
}

/** Calls `visit` with the index of each stripe's value, and returns the results. */
export function eachStripe<T>({ count }: StripeParts, visit: (index: number) => T): T[] {
  const results: T[] = [];
  for (let stripe = 0; stripe < count; stripe++) results.push(visit(stripe * STRIDE));
  return results;
}

/** One writer's choice of stripe. */
export class StripeSelector {
  readonly #cells: Cells<bigint>;
  readonly #count: number;
  #index = 0;
  #ticket = -1n;
  #writesToCheck = 0;

  constructor({ cells, count }: StripeParts) {
    this.#cells = cells;
    this.#count = count;
  }

  /** The index of the cell for the next write. */
  next(): number {
    if (--this.#writesToCheck < 0) this.#check();
    return this.#index;
  }

  #check(): void {
    this.#writesToCheck = CHECK_EVERY;
    if (this.#cells.load(this.#index + LAST_TICKET) === this.#ticket) return;
    this.#ticket = this.#cells.add(TICKETS, 1n) + 1n;
    // `| 0` keeps the index a small integer, which Atomics takes without converting.
    this.#index = ((Number(this.#ticket) % this.#count) * STRIDE) | 0;
    this.#cells.store(this.#index + LAST_TICKET, this.#ticket);
  }
}

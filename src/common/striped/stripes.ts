import { parallelism } from "#platform";
import type { Cells } from "../core/backend.js";
import { currentBackend } from "../core/current-backend.js";

/*
 * One logical 64-bit value is spread over several stripes, each on cache lines of its own, so that
 * writers do not contend.
 *
 * Layout: a stripe has STRIDE cells. The first is its value, and the second is the ticket of the last
 * writer that chose it. Stripe 0 also holds the ticket counter. A writer takes a ticket, which selects
 * stripes round-robin. After every CHECK_EVERY writes it checks whether another writer has chosen its
 * stripe since, and if so it takes a new ticket. This only affects speed, since any writer may use any
 * stripe.
 *
 * Invariant: the value is the fold of all stripes. A write is one read-modify-write, and a reset
 * empties each stripe with one, so every write is counted by exactly one reset. A read visits the
 * stripes one by one, and is not a snapshot. If a thread is killed during a reset, what it had
 * collected so far is lost.
 */

/**
 * This is 128 bytes, since x86 prefetches cache lines in pairs, and Apple's cores have lines of that
 * size.
 */
const STRIDE = 16;
const LAST_TICKET = 1;
const TICKETS = 2;
/**
 * This is rare enough to add under 1% to a write, and frequent enough to end a collision within
 * microseconds.
 */
const CHECK_EVERY = 128;
/** This limits one value to 8 KiB, however many cores there are. */
const MAX_STRIPES = 64;

export interface StripeParts {
  readonly cells: Cells<bigint>;
  readonly count: number;
}

/** Makes stripes that hold zero. */
export function newStripeParts(): StripeParts {
  const backend = currentBackend();
  // With twice as many stripes as cores, a writer that moves is likely to find a free one.
  const count = backend.shared ? Math.min(2 * parallelism(), MAX_STRIPES) : 1;
  return { cells: backend.allocate("int64", count * STRIDE), count };
}

/** Calls `visit` with the index of each stripe's value, and returns the results. */
export function eachStripe<T>({ count }: StripeParts, visit: (index: number) => T): T[] {
  const results: T[] = [];
  for (let stripe = 0; stripe < count; stripe++) results.push(visit(stripe * STRIDE));
  return results;
}

/** Chooses the stripe for one writer. */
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

  /** Returns the index of the cell for the next write. */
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

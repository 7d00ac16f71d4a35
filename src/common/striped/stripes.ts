import { parallelism } from "#platform";
import { Existing } from "../atomic.js";
import type { Cells } from "../memory/backend.js";
import { backOff } from "../support/backoff.js";
import { refuse } from "../support/checks.js";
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
 * and `drain` takes each stripe with one exchange, so a write lands in exactly one drain. Reads
 * visit the stripes in turn and are no snapshot. A thread killed in `drain` takes with it what it
 * had collected so far.
 */

/** 128 bytes: x86 prefetches cache lines in pairs, and Apple's cores have lines of that size. */
const STRIDE = 16;
const CLAIM = 1;
const TICKETS = 2;
/** Rare enough to add under 1% to a write, frequent enough to end a collision within microseconds. */
const CHECK_EVERY = 128;
/** 8 KiB for one value is the most that seems fair, whatever the machine. */
const MAX_STRIPES = 64;

export interface StripeParts {
  readonly cells: Cells<bigint>;
  readonly count: number;
  /** The bits of a stripe that nothing was written to. */
  readonly empty: bigint;
}

export function newStripeParts(empty: bigint): StripeParts {
  const backend = currentBackend();
  // Twice the cores, so that a writer that moves is likely to find a free stripe.
  const count = backend.shared ? Math.min(2 * parallelism(), MAX_STRIPES) : 1;
  const cells = backend.allocate("int64", count * STRIDE);
  if (empty) for (let stripe = 0; stripe < count; stripe++) cells.store(stripe * STRIDE, empty);
  return { cells, count, empty };
}

/** The parts of an adder, whose constructor takes no starting value. */
export function adderParts(argument: Existing<StripeParts> | undefined): StripeParts {
  if (argument instanceof Existing) return argument.parts;
  return argument === undefined ? newStripeParts(0n) : refuse(argument, "no argument (use add())");
}

export class Stripes {
  declare private readonly cells: Cells<bigint>;
  readonly #count: number;
  readonly #empty: bigint;
  #index = 0;
  #ticket = -1n;
  #writesToCheck = 0;

  constructor({ cells, count, empty }: StripeParts) {
    this.cells = cells;
    this.#count = count;
    this.#empty = empty;
  }

  add(delta: bigint): void {
    this.cells.add(this.#mine(), delta);
  }

  update(transform: (bits: bigint) => bigint): void {
    const index = this.#mine();
    for (let attempt = 0; ; backOff(attempt++)) {
      const bits = this.cells.load(index);
      const next = transform(bits);
      if (next === bits || this.cells.compareExchange(index, bits, next) === bits) return;
    }
  }

  /** The stripes that are not empty, or one empty stripe: an identity is never folded in twice. */
  read(): bigint[] {
    return this.#collect((index) => this.cells.load(index));
  }

  /** Like `read`, and leaves the stripes empty. */
  drain(): bigint[] {
    return this.#collect((index) => this.cells.exchange(index, this.#empty));
  }

  #collect(take: (index: number) => bigint): bigint[] {
    const found: bigint[] = [];
    for (let stripe = 0; stripe < this.#count; stripe++) {
      const bits = take(stripe * STRIDE);
      if (bits !== this.#empty) found.push(bits);
    }
    return found.length > 0 ? found : [this.#empty];
  }

  #mine(): number {
    if (--this.#writesToCheck < 0) this.#checkClaim();
    return this.#index;
  }

  #checkClaim(): void {
    this.#writesToCheck = CHECK_EVERY;
    if (this.cells.load(this.#index + CLAIM) === this.#ticket) return;
    this.#ticket = this.cells.add(TICKETS, 1n) + 1n;
    // `| 0` keeps the index a small integer, which Atomics takes without converting.
    this.#index = ((Number(this.#ticket) % this.#count) * STRIDE) | 0;
    this.cells.store(this.#index + CLAIM, this.#ticket);
  }
}

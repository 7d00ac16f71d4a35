import { Atomic, type AtomicType, ExistingParts } from "../core/atomic.js";
import { isShared } from "../core/backend.js";
import { toCount } from "../core/checks.js";
import { refuseOptions } from "../core/options.js";
import { original } from "../core/original.js";
import { loadWord, newWord } from "../core/word.js";
import { afterYield } from "../host/yield.js";
import { awaitOperation } from "../waiting/async-wait.js";
import { block, readBlockingTimeout } from "../waiting/blocking-wait.js";
import type { PendingOperation } from "../waiting/operation.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { currentState, newLocalState, type SyncParts } from "./local-state.js";

/*
 * The state is one 64-bit cell. Its high half is the number of the round, and its low half counts the
 * parties that have arrived in it. Arriving and withdrawing are one compare-and-set each, so a party
 * that gives up has either been let through with its round, or has no part in it. A thread that dies
 * after it has arrived still counts.
 */
const ROUND_SHIFT = 32n;
const MAX_PARTIES = 0x7fffffff;

interface BarrierParts extends SyncParts<bigint> {
  readonly parties: number;
}

function newBarrierParts(parties: number): BarrierParts {
  toCount(parties, "number of parties", MAX_PARTIES, 1);
  return { ...newWord("int64", 0n), localState: newLocalState(), parties };
}

function arrivedIn(word: bigint): number {
  return Number(BigInt.asUintN(32, word));
}

/**
 * Adds this party to the round. Returns the operation to wait for, or `undefined` if it was the last
 * party.
 */
function arrive({ cells, index, parties }: BarrierParts): PendingOperation<bigint> | undefined {
  for (;;) {
    const word = cells.load(index);
    const round = word >> ROUND_SHIFT;
    const isLast = arrivedIn(word) === parties - 1;
    const next = isLast ? BigInt.asIntN(64, (round + 1n) << ROUND_SHIFT) : word + 1n;
    if (cells.compareExchange(index, word, next) !== word) continue;
    if (!isLast) return roundEndOperation(round, { cells, index });
    cells.notify(index, Infinity);
    return undefined;
  }
}

function roundEndOperation(
  round: bigint,
  { cells, index }: Pick<BarrierParts, "cells" | "index">,
): PendingOperation<bigint> {
  function wordIfSameRound(): bigint | undefined {
    const word = cells.load(index);
    return word >> ROUND_SHIFT === round ? word : undefined;
  }
  function withdraw(): boolean {
    for (;;) {
      const word = wordIfSameRound();
      if (word === undefined) return true;
      if (cells.compareExchange(index, word, word - 1n) === word) return false;
    }
  }
  return {
    cells,
    index,
    needsRecheck: isShared(cells),
    completeOrPrepareWait: wordIfSameRound,
    tryComplete: () => wordIfSameRound() === undefined,
    finishWait: withdraw,
  };
}

/**
 * A point at which a number of parties wait for each other, round after round.
 *
 * @example
 * const phase = new Barrier(2);
 * const first = phase.waitAsync();
 * await phase.waitAsync(); // true
 * await first; // true
 */
export class Barrier extends Atomic {
  /** @internal */
  static readonly "(type)": AtomicType<Barrier, BarrierParts> = {
    kind: "Barrier",
    read(barrier) {
      const parts = barrier["(state)"]();
      return `${arrivedIn(loadWord(parts))} of ${parts.parties}`;
    },
  };

  readonly #parts: BarrierParts;

  /** Lets its waiters through whenever there are `parties` of them. */
  constructor(parties: number);
  constructor(parties: number | ExistingParts<BarrierParts>, ...extra: []) {
    refuseOptions(extra);
    super();
    this.#parts = parties instanceof ExistingParts ? parties.parts : newBarrierParts(parties);
  }

  /** How many parties make a round. */
  get parties(): number {
    return this["(state)"]().parties;
  }

  /**
   * Blocks until all parties have arrived (`true`) or the time is up (`false`), in which case this one
   * has not arrived. Throws where a thread may not block.
   */
  wait(options?: WaitOptions): boolean {
    const parts = this["(state)"]();
    const timeout = readBlockingTimeout(parts.cells, "wait", options);
    const operation = arrive(parts);
    return !operation || block(operation, timeout, "wait");
  }

  /**
   * Like `wait`, but it does not block, so any thread may call it. A party that is aborted has not
   * arrived.
   */
  async waitAsync(options?: AsyncLimits): Promise<boolean> {
    const parts = this["(state)"]();
    const limits = readLimits(options);
    const operation = arrive(parts);
    if (!operation) return afterYield(true);
    return awaitOperation(currentState(parts.localState).waiters, operation, limits);
  }

  /** @internal */
  "(state)"(): BarrierParts {
    return (#parts in this ? this : original(this)).#parts;
  }
}

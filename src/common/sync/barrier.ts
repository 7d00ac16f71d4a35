import { Atomic, type AtomicType, Existing } from "../atomic.js";
import { loadWord, newWord } from "../memory/word.js";
import { original } from "../support/original.js";
import { toCount } from "../support/checks.js";
import { type AsyncLimits, readLimits, type WaitOptions } from "../waiting/options.js";
import { block, type Goal, timeToBlock } from "../waiting/operation.js";
import { waitInLine } from "../waiting/async-wait.js";
import { current, newHolder, type Station } from "./local-state.js";

/*
 * One 64-bit cell: the number of the round above the number of parties that have arrived in it. Arriving
 * and withdrawing are one compare-and-set each, so a party that gives up has either been let through
 * with its round or was never part of it. The arrival of a thread that has died since still counts.
 */
const ROUND_SHIFT = 32n;
const MAX_PARTIES = 0x7fffffff;

interface Meeting extends Station<bigint> {
  readonly parties: number;
}

function newMeeting(parties: number): Meeting {
  toCount(parties, "number of parties", MAX_PARTIES, 1);
  return { ...newWord("int64", 0n), holder: newHolder(), parties };
}

function arrivedIn(word: bigint): number {
  return Number(BigInt.asUintN(32, word));
}

/** Arrives. Returns what to wait for, unless this was the last party. */
function arrive({ cells, index, parties }: Meeting): Goal<bigint> | undefined {
  for (;;) {
    const word = cells.load(index);
    const round = word >> ROUND_SHIFT;
    const isLast = arrivedIn(word) === parties - 1;
    const next = isLast ? BigInt.asIntN(64, (round + 1n) << ROUND_SHIFT) : word + 1n;
    if (cells.compareExchange(index, word, next) !== word) continue;
    if (!isLast) return endOf(round, { cells, index });
    cells.notify(index, Infinity);
    return undefined;
  }
}

function endOf(round: bigint, { cells, index }: Pick<Meeting, "cells" | "index">): Goal<bigint> {
  function attempt(): bigint | undefined {
    const word = cells.load(index);
    return word >> ROUND_SHIFT === round ? word : undefined;
  }
  function leave(): boolean {
    for (;;) {
      const word = attempt();
      if (word === undefined) return true;
      if (cells.compareExchange(index, word, word - 1n) === word) return false;
    }
  }
  return { cells, index, attempt, tryNow: () => attempt() === undefined, leave };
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
  static readonly "(type)": AtomicType<Barrier, Meeting> = {
    kind: "Barrier",
    read(barrier) {
      const meeting = barrier["(state)"]();
      return `${arrivedIn(loadWord(meeting))} of ${meeting.parties}`;
    },
  };

  readonly #parts: Meeting;

  /** Lets its waiters through whenever there are `parties` of them. */
  constructor(parties: number);
  constructor(parties: number | Existing<Meeting>) {
    super();
    this.#parts = parties instanceof Existing ? parties.parts : newMeeting(parties);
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
    const meeting = this["(state)"]();
    const timeout = timeToBlock(meeting.cells, "wait", options);
    const goal = arrive(meeting);
    return !goal || block(goal, timeout, "wait");
  }

  /** `wait` for every thread. A party that is aborted has not arrived. */
  async waitAsync(options?: AsyncLimits): Promise<boolean> {
    const meeting = this["(state)"]();
    const limits = readLimits(options);
    const goal = arrive(meeting);
    return !goal || waitInLine(current(meeting.holder).line, goal, limits);
  }

  /** @internal */
  "(state)"(): Meeting {
    return (#parts in this ? this : original(this)).#parts;
  }
}

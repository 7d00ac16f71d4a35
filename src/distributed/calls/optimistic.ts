import type { Driver, Step, Target } from "../driver.js";
import { steadyNow } from "../support/time.js";
import type { ChangeCall, Place } from "./call.js";
import { faultOf } from "./commands.js";

/*
 * The changes that wait for one key are applied one after the other to its texts, and the last results
 * are published by a single request, all or none, if every text is still what the first change saw. So
 * a thousand concurrent updates take a few round trips, and never compete with each other. No caller
 * hears anything, not even that its function threw, until those texts are known to have been there.
 */

/** How long an attempt may hold the event loop before it leaves the other calls to the next. */
const MAX_WORK_TIME = 10;

/** By the index of their element. A fault counts as a text. */
export type Texts = Map<number | undefined, string>;

export interface Report {
  /** How many of the first calls have their answer. */
  readonly settled: number;
  /** What was there instead, if another write came in between. */
  readonly witnesses?: Texts;
  readonly ranOutOfTime: boolean;
}

interface Work {
  readonly settlers: (() => void)[];
  readonly writers: ChangeCall[];
  readonly written: Texts;
}

function placesOf(calls: readonly ChangeCall[]): Place[] {
  return Array.from(new Map(calls.map(({ place }) => [place.index, place])).values());
}

export function stepAt(
  { index, initial }: Place,
  operation: Step["operation"],
  operand?: string,
): Step {
  return { operation, index, initial, operand };
}

function textsOf(places: Place[], answers: (string | undefined)[]): Texts {
  return new Map(places.map(({ index }, at) => [index, answers[at]!]));
}

async function read(driver: Driver, places: Place[]): Promise<Texts> {
  const steps = places.map((place) => stepAt(place, "get"));
  return textsOf(places, await driver.apply(places[0].target, steps));
}

/** Texts that were there a while ago, if some are known for all places. */
function guess(calls: readonly ChangeCall[], places: Place[]): Texts | undefined {
  const texts = places.map(({ lastSeen }) => lastSeen);
  const mayBeOld = calls.every(({ role }) => role === "write");
  return mayBeOld && !texts.includes(undefined) ? textsOf(places, texts) : undefined;
}

async function workOut(target: Target, calls: readonly ChangeCall[], found: Texts): Promise<Work> {
  const work: Work = { settlers: [], writers: [], written: new Map() };
  const start = steadyNow();
  for (const call of calls) {
    const { index } = call.place;
    const current = work.written.get(index) ?? found.get(index)!;
    try {
      const fault = faultOf(target, index, current);
      if (fault) throw fault;
      const { next, result } = await call.change(current);
      if (next !== undefined) {
        work.written.set(index, next);
        work.writers.push(call);
      }
      work.settlers.push(() => call.resolve(result));
    } catch (error) {
      work.settlers.push(() => call.reject(error));
    }
    if (steadyNow() - start > MAX_WORK_TIME) break;
  }
  return work;
}

/**
 * One try at some changes of one key. `witnesses` must have been read since all of `calls` were made.
 * `onWrite` gets the calls that the write which then leaves would apply.
 */
export async function attempt(
  driver: Driver,
  calls: readonly ChangeCall[],
  witnesses: Texts | undefined,
  onWrite: (writers: ChangeCall[]) => void,
): Promise<Report> {
  const { target } = calls[0].place;
  let places = placesOf(calls);
  const witnessed = places.every(({ index }) => witnesses?.has(index)) ? witnesses : undefined;
  const guessed = witnesses ? undefined : guess(calls, places);
  const found = witnessed ?? guessed ?? (await read(driver, places));
  const { settlers, writers, written } = await workOut(target, calls, found);
  const ranOutOfTime = settlers.length < calls.length;
  places = placesOf(calls.slice(0, settlers.length));
  if (guessed || written.size > 0) {
    const checks = places.map((place) => stepAt(place, "expect", found.get(place.index)));
    const changed = places.filter(({ index }) => written.has(index));
    const writes = changed.map((place) => stepAt(place, "set", written.get(place.index)));
    onWrite(writers);
    const answers = await driver.apply(target, [...checks, ...writes]);
    if (checks.some(({ operand }, at) => answers[at] !== operand)) {
      return { settled: 0, witnesses: textsOf(places, answers), ranOutOfTime };
    }
  }
  for (const place of places) place.lastSeen = written.get(place.index) ?? found.get(place.index);
  for (const settle of settlers) settle();
  return { settled: settlers.length, ranOutOfTime };
}

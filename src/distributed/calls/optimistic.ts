import { WorkSlice } from "../../common/host/yield.js";
import type { Command, Driver } from "../driver.js";
import { type Call, isCommandCall, type Location, type OptimisticCall } from "./call.js";
import { dataErrorOf, settle } from "./commands.js";

/*
 * Optimistic concurrency control for updates and references. An attempt reads the key's texts, applies
 * the waiting calls to them one after another, and then sends a single request. That writes all the
 * final texts if the ones that were read are unchanged, and otherwise writes none. So a thousand
 * concurrent updates take a few round trips, and never conflict with each other.
 *
 * No call is settled, not even one whose function threw, until the texts that it saw are known to have
 * been current.
 *
 * The same request sets and reads the key's ttl for the calls that do that, in the order of the calls. The
 * final text is written where the first write comes among them, since a ttl depends only on whether the
 * key is there. A delete would change that, and so has an attempt to itself.
 */

/**
 * Texts by the index of their element, which is `undefined` for a scalar. A DATA_ERROR counts as a
 * text.
 */
export type Texts = Map<number | undefined, string>;

export interface AttemptResult {
  /** How many calls, from the first on, have been settled. */
  readonly settled: number;
  /** If the compare-and-set lost a race, the texts that it found in place of the expected ones. */
  readonly witnesses?: Texts;
}

interface Work {
  /** Each gets the answers to `commands`. */
  readonly settlers: ((answers: string[]) => void)[];
  readonly writers: OptimisticCall[];
  readonly written: Texts;
  /** What to send after the checks. A `set` has no operand yet. */
  readonly commands: Command[];
}

function locationsOf(calls: readonly Call[]): Location[] {
  return Array.from(new Map(calls.map(({ location }) => [location.index, location])).values());
}

export function commandAt(
  { index, initial }: Location,
  name: Command["name"],
  operand?: string,
): Command {
  return { name, index, initial, operand };
}

function textsOf(locations: Location[], answers: (string | undefined)[]): Texts {
  return new Map(locations.map(({ index }, at) => [index, answers[at]!]));
}

async function read(driver: Driver, locations: Location[]): Promise<Texts> {
  const commands = locations.map((location) => commandAt(location, "get"));
  return textsOf(locations, await driver.apply(locations[0].spec, commands));
}

/**
 * Returns the texts that were last seen, if all calls may start from those and every location has one.
 */
function guess(calls: readonly Call[], locations: Location[]): Texts | undefined {
  const texts = locations.map(({ lastSeen }) => lastSeen);
  const mayBeOld = calls.every(
    (call) => isCommandCall(call) || call.role === "write" || call.role === "delete",
  );
  return mayBeOld && !texts.includes(undefined) ? textsOf(locations, texts) : undefined;
}

async function compute(work: Work, call: OptimisticCall, found: Texts): Promise<void> {
  const { location, role, ttl } = call;
  const { spec, index } = location;
  const current = work.written.get(index) ?? found.get(index)!;
  try {
    const dataError = dataErrorOf(spec, index, current);
    if (dataError) throw dataError;
    const { next, result } = await call.compute(current);
    if (next !== undefined) {
      const name = role === "delete" ? "delete" : "set";
      if (!work.written.has(index)) work.commands.push(commandAt(location, name));
      if (ttl !== undefined) work.commands.push({ ...commandAt(location, "expire"), ttl });
      work.written.set(index, next);
      work.writers.push(call);
    }
    work.settlers.push(() => call.resolve(result));
  } catch (error) {
    work.settlers.push(() => call.reject(error));
  }
}

/** Stops when the slice is over, and leaves the other calls to the next attempt. */
async function computeAll(calls: readonly Call[], found: Texts, slice: WorkSlice): Promise<Work> {
  const work: Work = { settlers: [], writers: [], written: new Map(), commands: [] };
  slice.startWork();
  for (const call of calls) {
    if (isCommandCall(call)) {
      const position = work.commands.push(call.command) - 1;
      work.settlers.push((answers) => settle(call.location.spec, [call], answers[position]));
    } else await compute(work, call, found);
    slice.countWork();
    if (slice.isOver) break;
  }
  return work;
}

/**
 * Makes one attempt at some calls on one key. It starts from `witnesses` if there are any, which must
 * have been read after all the calls were made. Just before it sends a write, it passes the calls that
 * write to `onWrite`.
 */
export async function attemptOptimistic(
  driver: Driver,
  calls: readonly Call[],
  witnesses: Texts | undefined,
  slice: WorkSlice,
  onWrite: (writers: OptimisticCall[]) => void,
): Promise<AttemptResult> {
  const { spec } = calls[0].location;
  let locations = locationsOf(calls);
  const witnessed = locations.every(({ index }) => witnesses?.has(index)) ? witnesses : undefined;
  const guessed = witnesses ? undefined : guess(calls, locations);
  const found = witnessed ?? guessed ?? (await read(driver, locations));
  const { settlers, writers, written, commands } = await computeAll(calls, found, slice);
  locations = locationsOf(calls.slice(0, settlers.length));
  let answers: string[] = [];
  if (guessed || commands.length > 0) {
    const checks = locations.map((location) =>
      commandAt(location, "expect", found.get(location.index)),
    );
    const rest = commands.map((command) =>
      command.name === "set" ? { ...command, operand: written.get(command.index) } : command,
    );
    onWrite(writers);
    answers = await driver.apply(spec, [...checks, ...rest]);
    if (checks.some(({ operand }, at) => answers[at] !== operand)) {
      return { settled: 0, witnesses: textsOf(locations, answers) };
    }
    answers = answers.slice(checks.length);
  }
  for (const location of locations)
    location.lastSeen = written.get(location.index) ?? found.get(location.index);
  for (const settler of settlers) settler(answers);
  return { settled: settlers.length };
}

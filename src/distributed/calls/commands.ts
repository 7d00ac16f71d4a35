import { type Driver, type Step, type Target, wrap } from "../driver.js";
import { FAULT, faultError, spellPlace } from "../format/type-tags.js";
import { type Call, isStepCall, maxSteps, type StepCall } from "./call.js";
import type { Queue } from "../support/queue.js";

/** Calls in a row that one step serves: adds, or reads. */
type Group = StepCall[];

function combines(first: Step, second: Step): boolean {
  const { operation } = first;
  return (
    (operation === "add" || operation === "get" || operation === "lastOpening") &&
    second.operation === operation &&
    second.index === first.index &&
    second.initial === first.initial
  );
}

/** As many of the first calls as fit one request. */
export function groupSteps(calls: Queue<Call>, fits: (call: Call) => boolean): Group[] {
  const groups: Group[] = [];
  for (let position = 0; position < calls.size; position++) {
    const call = calls.at(position)!;
    if (!isStepCall(call) || !fits(call)) break;
    const last = groups[groups.length - 1];
    if (last && combines(last[0].step, call.step)) last.push(call);
    else if (groups.length < maxSteps(call.place.target)) groups.push([call]);
    else break;
  }
  return groups;
}

function isSum(group: Group): boolean {
  return group.length > 1 && group[0].step.operation === "add";
}

function stepOf(target: Target, group: Group): Step {
  const { step } = group[0];
  if (!isSum(group)) return step;
  const sum = group.reduce((total, call) => total + BigInt(call.step.operand!), 0n);
  return { ...step, operand: String(wrap(target.kind, sum)) };
}

export function faultOf(
  target: Target,
  index: number | undefined,
  answer: string,
): Error | undefined {
  if (!answer.startsWith(FAULT)) return undefined;
  return faultError(spellPlace(target.key, index), answer, target.kind);
}

/** Each add gets what it would have found, had they been sent one by one. */
function settleAdds(target: Target, group: Group, answer: string): void {
  let before = BigInt(answer);
  for (const { step, resolve } of group) {
    resolve(String(before));
    before = wrap(target.kind, before + BigInt(step.operand!));
  }
}

function settle(target: Target, group: Group, answer: string): void {
  const fault = faultOf(target, group[0].step.index, answer);
  if (fault) group.forEach(({ reject }) => reject(fault));
  else if (isSum(group)) settleAdds(target, group, answer);
  else group.forEach(({ resolve }) => resolve(answer));
}

export async function runSteps(driver: Driver, target: Target, groups: Group[]): Promise<void> {
  const steps = groups.map((group) => stepOf(target, group));
  const answers = await driver.apply(target, steps);
  groups.forEach((group, at) => settle(target, group, answers[at]));
}

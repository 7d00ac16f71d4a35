import { type Command, type CommandName, type Driver, type KeySpec, wrap } from "../driver.js";
import { DATA_ERROR, formatLocation, storedDataError } from "../format/type-tags.js";
import { type Call, type CommandCall, isCommandCall, maxCommands } from "./call.js";
import type { Queue } from "./queue.js";

const COMBINABLE: readonly CommandName[] = ["add", "get", "watch", "ttl", "lastOpening"];

/** Consecutive calls that are sent as one command. Adds are summed, and reads share their answer. */
type CallGroup = CommandCall[];

function combines(first: Command, second: Command): boolean {
  const { name } = first;
  return (
    second.name === name &&
    COMBINABLE.includes(name) &&
    (name === "add" || second.operand === first.operand) &&
    second.index === first.index &&
    second.initial === first.initial &&
    second.ttl === first.ttl
  );
}

/** Groups as many calls from the front of the queue as fit into one request. */
export function groupCommands(calls: Queue<Call>, fits: (call: Call) => boolean): CallGroup[] {
  const groups: CallGroup[] = [];
  for (let position = 0; position < calls.size; position++) {
    const call = calls.at(position)!;
    if (!isCommandCall(call) || !fits(call)) break;
    const last = groups[groups.length - 1];
    if (last && combines(last[0].command, call.command)) last.push(call);
    else if (groups.length < maxCommands(call.location.spec)) groups.push([call]);
    else break;
  }
  return groups;
}

function isSum(group: CallGroup): boolean {
  return group.length > 1 && group[0].command.name === "add";
}

function commandOf(spec: KeySpec, group: CallGroup): Command {
  const { command } = group[0];
  if (!isSum(group)) return command;
  const sum = group.reduce((total, call) => total + BigInt(call.command.operand!), 0n);
  return { ...command, operand: String(wrap(spec.kind, sum)) };
}

export function dataErrorOf(
  spec: KeySpec,
  index: number | undefined,
  answer: string,
): Error | undefined {
  if (!answer.startsWith(DATA_ERROR)) return undefined;
  return storedDataError(formatLocation(spec.key, index), answer, spec.kind);
}

/** Gives each add the value that it would have found if they had been sent one by one. */
function settleAdds(spec: KeySpec, group: CallGroup, answer: string): void {
  let before = BigInt(answer);
  for (const { command, resolve } of group) {
    resolve(String(before));
    before = wrap(spec.kind, before + BigInt(command.operand!));
  }
}

export function settle(spec: KeySpec, group: CallGroup, answer: string): void {
  const dataError = dataErrorOf(spec, group[0].command.index, answer);
  if (dataError) group.forEach(({ reject }) => reject(dataError));
  else if (isSum(group)) settleAdds(spec, group, answer);
  else group.forEach(({ resolve }) => resolve(answer));
}

/** Sends the groups in one request, and settles their calls. */
export async function runCommands(
  driver: Driver,
  spec: KeySpec,
  groups: CallGroup[],
): Promise<void> {
  const commands = groups.map((group) => commandOf(spec, group));
  const answers = await driver.apply(spec, commands);
  groups.forEach((group, at) => settle(spec, group, answers[at]));
}

// The commands of `driver.ts` on a table. `redis/lua/apply.ts` does the same in Lua.
import {
  type Command,
  type IntegerCommandName,
  type KeySpec,
  NO_EXPIRY,
  NO_KEY,
  OPENING_LIFETIME,
  wrap,
} from "../../driver.js";
import {
  formatLocation,
  headerOf,
  type Kind,
  storedDataError,
  typeTagOf,
} from "../../format/type-tags.js";
import { erase } from "./erase.js";
import { type Draft, MAIN, OPENING } from "./table.js";
import { dataErrorFor, isValid } from "./validation.js";

const INTEGER_COMMANDS: Record<IntegerCommandName, (value: bigint, operand: bigint) => bigint> = {
  add: (value, operand) => value + operand,
  and: (value, operand) => value & operand,
  or: (value, operand) => value | operand,
  xor: (value, operand) => value ^ operand,
  max: (value, operand) => (value > operand ? value : operand),
  min: (value, operand) => (value < operand ? value : operand),
};

export function fieldsFor(commands: readonly Command[]): number[] {
  const fields = new Set([MAIN]);
  for (const { name, index = MAIN } of commands)
    fields.add(name === "lastOpening" ? OPENING : index);
  return [...fields];
}

/**
 * Does the work of `Driver.apply`. It returns an error instead of throwing it, since a job must not
 * throw.
 */
export function applyCommands(
  draft: Draft,
  spec: KeySpec,
  commands: readonly Command[],
): string[] | Error {
  const { key, kind, size } = spec;
  const main = draft.get(MAIN);
  if (size !== undefined && main && main.text !== headerOf(kind, size)) {
    return storedDataError(formatLocation(key), dataErrorFor(main.text), kind, size);
  }
  let isHalted = false;
  return commands.map((command) => {
    const answer = applyCommand(draft, spec, isHalted ? { ...command, name: "get" } : command);
    isHalted ||= command.name === "expect" && answer !== command.operand;
    return answer;
  });
}

function applyCommand(draft: Draft, spec: KeySpec, command: Command): string {
  const { name, index: field = MAIN } = command;
  if (name === "lastOpening") return draft.get(OPENING)?.text ?? "";
  if (name === "erase") return erase(draft);
  const found = draft.get(field)?.text;
  const isWholeArray = spec.size !== undefined && field === MAIN;
  if (found !== undefined && !isWholeArray && !isValid(found, spec.kind))
    return dataErrorFor(found);
  if (name === "delete") {
    if (command.expected !== undefined && command.expected !== found) return "0";
    if (isWholeArray) draft.clear();
    else draft.set(field, undefined);
    draft.publishes ||= found !== undefined;
    return found === undefined ? "0" : "1";
  }
  if (name === "ttl") return ttlOf(draft);
  if (name === "expire") {
    if (found !== undefined) write(draft, spec, field, found, command.ttl);
    return found === undefined ? "0" : "1";
  }
  const current = found ?? command.initial;
  if (name === "watch") return `${ttlOf(draft)}  ${current}`;
  const next = textAfter(current, spec.kind, command);
  if (next !== undefined) write(draft, spec, field, next, command.ttl);
  if (next === `${typeTagOf("latch")}0`) {
    draft.set(OPENING, { text: command.operand!, expiry: draft.now + OPENING_LIFETIME });
    draft.publishes = true;
  }
  return current;
}

function ttlOf(draft: Draft): string {
  const main = draft.get(MAIN);
  if (!main) return NO_KEY;
  return main.expiry === undefined ? NO_EXPIRY : String(main.expiry - draft.now);
}

function expiryAfter({ now }: Draft, ttl: number): number | undefined {
  // A larger number would not be exact, and SQLite's libraries differ in how they treat one.
  return ttl === 0 ? undefined : Math.min(now + ttl, Number.MAX_SAFE_INTEGER);
}

/**
 * Without `newTtl` a key that has an expiry keeps it. Each element of an array has the same expiry as the
 * array.
 */
function write(draft: Draft, spec: KeySpec, field: number, text: string, newTtl?: number): void {
  const { kind, size } = spec;
  const main = draft.get(MAIN);
  const expiry =
    newTtl === undefined
      ? (main?.expiry ?? expiryAfter(draft, spec.ttl))
      : expiryAfter(draft, newTtl);
  if (size !== undefined && (!main || main.expiry !== expiry)) {
    // The elements of an expired array are removed, or they would come back if the clock were set back.
    if (!main) draft.clear();
    else draft.expiryOfElements = expiry;
    draft.set(MAIN, { text: headerOf(kind, size), expiry });
  }
  draft.set(field, { text, expiry });
  // A latch's waiters need to hear only of its opening.
  draft.publishes ||= kind !== "latch";
}

/** Returns the text that a command writes, or `undefined` if it writes none. */
function textAfter(current: string, kind: Kind, command: Command): string | undefined {
  const { name, operand, expected } = command;
  switch (name) {
    case "get":
    case "watch":
    case "ttl":
    case "expire":
    case "expect":
    case "lastOpening":
    case "delete":
    case "erase":
      return undefined;
    case "set":
      return operand;
    case "swap":
      return current === expected ? operand : undefined;
    case "countDown": {
      const count = Number(current.slice(typeTagOf(kind).length));
      return count > 0 ? typeTagOf(kind) + (count - 1) : undefined;
    }
    default: {
      const result = INTEGER_COMMANDS[name](BigInt(current), BigInt(operand!));
      return String(wrap(kind, result));
    }
  }
}

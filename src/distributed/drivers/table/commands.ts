// What redis/lua/apply.ts does, on a table.
import { type Arithmetic, OPENING_LIFETIME, type Step, type Target, wrap } from "../../driver.js";
import { faultError, headerOf, type Kind, markOf, spellPlace } from "../../format/type-tags.js";
import { faultFor, isSound } from "./validation.js";
import { type Draft, MAIN, OPENING } from "./table.js";

const ARITHMETIC: Record<Arithmetic, (value: bigint, operand: bigint) => bigint> = {
  add: (value, operand) => value + operand,
  and: (value, operand) => value & operand,
  or: (value, operand) => value | operand,
  xor: (value, operand) => value ^ operand,
  max: (value, operand) => (value > operand ? value : operand),
  min: (value, operand) => (value < operand ? value : operand),
};

export function fieldsFor(steps: readonly Step[]): number[] {
  const fields = new Set([MAIN]);
  for (const { operation, index = MAIN } of steps)
    fields.add(operation === "lastOpening" ? OPENING : index);
  return [...fields];
}

/** `Driver.apply`, but it returns what that throws. */
export function applySteps(draft: Draft, target: Target, steps: readonly Step[]): string[] | Error {
  const { key, kind, size } = target;
  const main = draft.get(MAIN);
  if (size !== undefined && main && main.text !== headerOf(kind, size)) {
    return faultError(spellPlace(key), faultFor(main.text), kind, size);
  }
  let isHalted = false;
  return steps.map((step) => {
    const answer = applyStep(draft, target, isHalted ? { ...step, operation: "get" } : step);
    isHalted ||= step.operation === "expect" && answer !== step.operand;
    return answer;
  });
}

function applyStep(draft: Draft, target: Target, step: Step): string {
  const { operation, index: field = MAIN } = step;
  if (operation === "lastOpening") return draft.get(OPENING)?.text ?? "";
  const found = draft.get(field)?.text;
  const isWholeArray = target.size !== undefined && field === MAIN;
  if (found !== undefined && !isWholeArray && !isSound(found, target.kind)) return faultFor(found);
  if (operation === "delete") {
    if (isWholeArray) draft.clear();
    else draft.set(field, undefined);
    return found === undefined ? "0" : "1";
  }
  const current = found ?? step.initial;
  const next = textAfter(current, target.kind, step);
  if (next !== undefined) write(draft, target, field, next);
  if (next === `${markOf("latch")}0`) {
    draft.set(OPENING, { text: step.operand!, expiry: draft.now + OPENING_LIFETIME });
    draft.announces = true;
  }
  return current;
}

/** A key that is there keeps its expiry, and each element of an array has that too. */
function write(draft: Draft, { kind, size, ttl }: Target, field: number, text: string): void {
  const main = draft.get(MAIN);
  // node:sqlite throws on reading a larger integer, and earlier releases read this as one.
  const newExpiry = ttl === 0 ? undefined : Math.min(draft.now + ttl, Number.MAX_SAFE_INTEGER);
  const expiry = main ? main.expiry : newExpiry;
  if (!main && size !== undefined) {
    // Expired elements would come back if the clock were set back.
    draft.clear();
    draft.set(MAIN, { text: headerOf(kind, size), expiry });
  }
  draft.set(field, { text, expiry });
}

/** What a step other than `delete` writes, if anything. */
function textAfter(current: string, kind: Kind, step: Step): string | undefined {
  const { operation, operand, expected } = step;
  switch (operation) {
    case "get":
    case "expect":
    case "lastOpening":
    case "delete":
      return undefined;
    case "set":
      return operand;
    case "swap":
      return current === expected ? operand : undefined;
    case "countDown": {
      const count = Number(current.slice(markOf(kind).length));
      return count > 0 ? markOf(kind) + (count - 1) : undefined;
    }
    default: {
      const result = ARITHMETIC[operation](BigInt(current), BigInt(operand!));
      return String(wrap(kind, result));
    }
  }
}

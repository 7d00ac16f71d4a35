// What redis/lua/apply.ts does to a text, for a store in this process.
import { type Arithmetic, type Step, wrap } from "../driver.js";
import { FAULT, type Kind, markOf } from "../format/marks.js";

const ARITHMETIC: Record<Arithmetic, (value: bigint, operand: bigint) => bigint> = {
  add: (value, operand) => value + operand,
  and: (value, operand) => value & operand,
  or: (value, operand) => value | operand,
  xor: (value, operand) => value ^ operand,
  max: (value, operand) => (value > operand ? value : operand),
  min: (value, operand) => (value < operand ? value : operand),
};

function isInteger(text: string): boolean {
  return /^-?\d/.test(text);
}

/** The answer for a text that is of another kind. */
export function faultFor(text: string): string {
  return FAULT + (isInteger(text) ? "integer" : text.split(":", 2).join(":"));
}

/** Only this package writes here, so a text with the right mark is sound. */
export function isOfKind(text: string, kind: Kind): boolean {
  if (kind === "int") return isInteger(text) && (Number(text) | 0) === Number(text);
  return kind === "long" ? isInteger(text) : text.startsWith(markOf(kind));
}

/** What a step other than `delete` writes, if anything. */
export function textAfter(current: string, kind: Kind, step: Step): string | undefined {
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

import { tagOf } from "../common/support/describe.js";
import { defineValue } from "../common/support/object-kinds.js";

type Fields = Record<string, unknown>;

/** An Error as data: the built-in class that it is or extends, its hidden fields and its enumerable ones. */
export type FlatError = [base: string, hidden: Fields, enumerable: Fields];

const BASES = [
  "AggregateError",
  "EvalError",
  "RangeError",
  "ReferenceError",
  "SyntaxError",
  "TypeError",
  "URIError",
];

export function isError(value: unknown): value is Error {
  return typeof value === "object" && (value instanceof Error || tagOf(value) === "Error");
}

function baseOf(error: Error): string {
  for (
    let prototype = Object.getPrototypeOf(error);
    prototype;
    prototype = Object.getPrototypeOf(prototype)
  ) {
    if (BASES.includes(prototype.constructor?.name)) return prototype.constructor.name;
  }
  return "Error";
}

export function flattenError(error: Error): FlatError {
  const hidden: Fields = { name: error.name, message: error.message, stack: error.stack };
  for (const key of ["cause", "errors"])
    if (Object.hasOwn(error, key)) hidden[key] = Reflect.get(error, key);
  return [baseOf(error), hidden, Object.fromEntries(Object.entries(error))];
}

const revived = /* @__PURE__ */ new WeakMap<object, Error>();

/** For an error in a cycle devalue calls this twice, at first with the fields still missing. */
export function reviveError(flat: FlatError): Error {
  const [base, hidden = {}, enumerable = {}] = flat;
  const error = revived.get(flat) ?? Reflect.construct(Error, [], Reflect.get(globalThis, base));
  revived.set(flat, error);
  for (const [key, value] of Object.entries(hidden)) {
    if (key !== "name" || value !== error.name) defineValue(error, key, value, false);
  }
  for (const [key, value] of Object.entries(enumerable)) defineValue(error, key, value, true);
  return error;
}

import { describe } from "./describe.js";

/** What a 64-bit operation takes: a bigint, or a number that is a safe integer. */
export type LongInput = bigint | number;

/**
 * Throws "Expected `wanted`, got `value`". That is a RangeError for a wrong value of the right type,
 * and otherwise a TypeError.
 */
export function refuse(value: unknown, wanted: string, rightType?: boolean): never {
  throw new (rightType ? RangeError : TypeError)(`Expected ${wanted}, got ${describe(value)}`);
}

/** Like `refuse`, for an argument that should be a number. */
export function refuseNumber(value: unknown, wanted: string): never {
  return refuse(value, wanted, typeof value === "number");
}

export function toInt(value: unknown): number {
  return typeof value === "number" && (value | 0) === value ? value | 0 : refuseInt(value);
}

function refuseInt(value: unknown): never {
  if (typeof value !== "number" && typeof value !== "bigint") refuse(value, "a 32-bit integer");
  return refuseNumber(value, "a 32-bit integer (use `| 0` or AtomicLong)");
}

export function toLong(value: unknown): bigint {
  return typeof value === "bigint" && BigInt.asIntN(64, value) === value
    ? value
    : numberToLong(value);
}

function numberToLong(value: unknown): bigint {
  return Number.isSafeInteger(value)
    ? BigInt(value as number)
    : refuse(
        value,
        "a 64-bit bigint or a safe integer (convert with BigInt() and BigInt.asIntN(64, x))",
        typeof value === "number" || typeof value === "bigint",
      );
}

export function toBoolean(value: unknown): boolean {
  return typeof value === "boolean"
    ? value
    : refuse(value, "true or false (convert with Boolean())");
}

export function toDouble(value: unknown): number {
  return typeof value === "number" ? value : refuse(value, "a number (convert with Number())");
}

/** Checks that a size, a count or an offset is an integer from `min` to `max`. */
export function toCount(value: unknown, what: string, max: number, min = 0): number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max
    ? (value as number) + 0 // -0 becomes 0
    : refuseNumber(value, `an integer ${what} from ${min} to ${max}`);
}

export function toIndex(index: unknown, size: number): number {
  return typeof index === "number" && index >>> 0 === index && index < size
    ? index >>> 0
    : refuseNumber(index, `an integer index >= 0 and < ${size}`);
}

export function requireFunction(value: unknown): void {
  if (typeof value !== "function") refuse(value, "a function");
}

export function requireOptions(options: unknown): void {
  if (typeof options !== "object" || !options) refuse(options, "an options object");
}

/** Throws on an async function before it runs, since it would go on after its lock or scope has ended. */
export function requireSynchronous(action: unknown, remedy: string): void {
  requireFunction(action);
  // This is several times as quick as `tagOf`, which matters to an update.
  if ((action as { [Symbol.toStringTag]?: string })[Symbol.toStringTag] === "AsyncFunction")
    refuse(action, `a synchronous function (${remedy})`);
}

/** An async function would replace the value with a promise. */
export function requireSynchronousUpdate(transform: unknown): void {
  requireSynchronous(transform, "await what it needs before the update");
}

/** Catches what `requireSynchronous` cannot see: a plain function that returns a promise. */
export function refusePromise<T>(result: T, remedy: string): T {
  return typeof (result as Partial<PromiseLike<unknown>> | undefined)?.then === "function"
    ? refuse(result, `a synchronous function's result (${remedy})`)
    : result;
}

export function plus<T>(value: T, delta: unknown): T {
  const type = typeof value;
  if (type !== "number" && type !== "bigint") refuse(value, "a number or bigint value to add to");
  if (typeof delta !== type) refuse(delta, `a ${type}, like the value it is added to`);
  return ((value as number) + (delta as number)) as T;
}

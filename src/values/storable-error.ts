import { isPrimitive } from "../common/core/describe.js";
import {
  blankError,
  defineValue,
  hiddenKeysOf,
  isEnumerable,
  isError,
} from "../common/core/object-kinds.js";
import { ROOT } from "../common/core/paths.js";
import { textOf } from "../common/core/printing.js";
import { registrationOf } from "../common/sharing/registry.js";
import { blankBuiltInError, errorClassOf } from "./built-ins.js";
import { Encoder, REFERENCE } from "./codec.js";
import { MAX_VALUE_BYTES, sizeOf } from "./encoded.js";
import { ScratchPool } from "./scratch-pool.js";
import { Scratch } from "./scratch.js";
import { INSTANCE_DEPTH } from "./walk.js";

/** A name, message or stack is cut to this many characters. */
const MAX_TEXT_LENGTH = 1_048_576;
/** Errors within errors, as a `cause` or in `errors`. They take three levels each of a value's 500. */
const MAX_DEPTH = 300;

const TEXTS = ["name", "message", "stack"];

/**
 * Takes anything from a `catch` and returns an Error that a shared reference accepts, with the name,
 * the message, the stack and every field that can travel. It never throws.
 *
 * @example
 * const firstFailure = new AtomicReference<Error | null>(null);
 * share(firstFailure);
 * try {
 *   throw Object.assign(new Error("down"), { status: 503, retry() {} });
 * } catch (thrown) {
 *   firstFailure.compareAndSet(null, toStorableError(thrown)); // true
 * }
 */
export function toStorableError(thrown: unknown): Error {
  if (attempt(() => isError(thrown) && encodedSizeOf(thrown))) return thrown as Error;
  const whole = attempt(() => {
    const copy = new ErrorCopier().copy(thrown, 1);
    encodedSizeOf(copy);
    return copy;
  });
  return whole ?? withTexts(new Error(), thrown);
}

/** Throws if a shared reference would refuse the value. */
function encodedSizeOf(value: unknown, depth = 1): number {
  return sizeOf(new Encoder(REFERENCE, new ScratchPool(Scratch)).encode(value, ROOT, depth));
}

/** Any access to a thrown value may throw again, since it can be a revoked Proxy or have getters. */
function attempt<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch {
    return undefined;
  }
}

function read(owner: unknown, key: string): unknown {
  return attempt(() => (owner as Record<string, unknown>)[key]);
}

function withTexts(error: Error, thrown: unknown): Error {
  const fallback = attempt(() => textOf(thrown)) ?? "A value that cannot be read was thrown";
  const [name, message, stack] = TEXTS.map((key) => {
    const text = read(thrown, key);
    return typeof text === "string" ? text.slice(0, MAX_TEXT_LENGTH) : undefined;
  });
  if (name !== undefined && name !== read(error, "name")) defineValue(error, "name", name, false);
  defineValue(error, "message", message ?? fallback.slice(0, MAX_TEXT_LENGTH), false);
  // The stack of `error` would show this function, not where the value came from.
  defineValue(error, "stack", stack ?? Error.prototype.toString.call(error), false);
  return error;
}

class ErrorCopier {
  readonly #copies = new Map<unknown, Error>();
  /** Many errors may refer to one large object, which should be tried only once. */
  readonly #refused = new Set<unknown>();
  /** The fields get a quarter of the limit, since names, messages and stacks need room too. */
  #bytesLeft = MAX_VALUE_BYTES / 4;

  copy(thrown: unknown, depth: number): Error {
    const known = this.#copies.get(thrown);
    if (known) return known;
    const error = withTexts(attempt(() => blankLike(thrown)) ?? new Error(), thrown);
    if (isPrimitive(thrown) || Array.isArray(thrown) || ArrayBuffer.isView(thrown)) {
      this.#keep(error, "cause", thrown, false, depth);
      return error;
    }
    this.#copies.set(thrown, error);
    for (const key of attempt(() => keysOf(thrown as object)) ?? []) {
      attempt(() => {
        const value = (thrown as Record<string, unknown>)[key];
        this.#keep(error, key, value, isEnumerable(thrown as object, key), depth);
      });
    }
    return error;
  }

  #keep(error: Error, key: string, value: unknown, enumerable: boolean, depth: number): void {
    const kept = this.#storable(value, depth + INSTANCE_DEPTH);
    if (kept) defineValue(error, key, kept.value, enumerable);
  }

  #storable(value: unknown, depth: number): { value: unknown } | undefined {
    if (depth > MAX_DEPTH) return undefined;
    if (isError(value)) return { value: this.copy(value, depth) };
    if (this.#refused.has(value)) return undefined;
    // Unlike an array's own methods, this takes no time for its holes.
    const items: unknown[] = Array.isArray(value) ? Object.values(value) : [];
    if (items.some(isError)) {
      const kept = items.flatMap((item) => this.#storable(item, depth + 1) ?? []);
      return { value: kept.map((item) => item.value) };
    }
    const bytes = attempt(() => encodedSizeOf(value, depth)) ?? Infinity;
    if (bytes > this.#bytesLeft) return void this.#refused.add(value);
    this.#bytesLeft -= bytes;
    return { value };
  }
}

function blankLike(thrown: unknown): Error | undefined {
  if (!isError(thrown)) return undefined;
  const registration = registrationOf(thrown);
  const keepsClass = registration !== undefined && registration.packing === undefined;
  return keepsClass ? blankError(registration.Class) : blankBuiltInError(errorClassOf(thrown));
}

function keysOf(thrown: object): string[] {
  const keys = new Set([...hiddenKeysOf(thrown), ...Object.keys(thrown)]);
  return [...keys].filter((key) => !TEXTS.includes(key));
}

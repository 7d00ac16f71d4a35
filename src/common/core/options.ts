import { requireOptions } from "./checks.js";
import { describe, tagOf } from "./describe.js";
import { builtInNameOf } from "./object-kinds.js";

/** Throws on an unknown option, since a misspelt `ttl` would silently keep the key for ever. */
export function readOptions<T extends object>(options: T | undefined, ...known: (keyof T)[]): T {
  if (options === undefined) return {} as T;
  requireOptions(options);
  for (const key of Object.keys(options)) {
    if (known.includes(key as keyof T)) continue;
    const expected = known.length > 0 ? `expected ${known.join(" or ")}` : "this call takes none";
    throw new TypeError(`Unknown option ${describe(key)}: ${expected}`);
  }
  return options;
}

function isPlainObject(value: unknown): value is object {
  return tagOf(value) === "Object" && builtInNameOf(value as object) === "Object";
}

function looksLikeOption(value: unknown): boolean {
  return (
    isPlainObject(value) ||
    /^(Boolean|Number|BigInt|AbortSignal|AbortController|Undefined)$/.test(tagOf(value))
  );
}

/**
 * Throws if a call that takes no options was given some, or a count or a signal. `extra` is what came
 * after its own arguments. If anything else is among that, such as the array from `forEach` or an event,
 * the method is being used as a callback, and may ignore it all.
 */
export function refuseOptions(extra: readonly unknown[]): void {
  if (extra.length > 0) refuseExtra(extra);
}

/**
 * Like `readOptions`, for a method that may also be used as a callback. `extra` is what came after its own
 * arguments, and is ignored in the same cases as in `refuseOptions`, unless it begins with a known option.
 */
export function readExtraOptions<T extends object>(
  extra: readonly unknown[],
  ...known: (keyof T)[]
): T {
  const [options, ...rest] = extra;
  const hasKnown = known.some((key) => key in Object(options));
  if (!hasKnown && !extra.every(looksLikeOption)) return {} as T;
  refuseOptions(rest);
  return readOptions(options as T | undefined, ...known);
}

/** Like `refuseOptions`, for a method that may listen to a worker's `exit` event, which passes it 0 or 1. */
export function refuseOptionsBesideExitCode(extra: readonly unknown[]): void {
  if (extra[0] !== 0 && extra[0] !== 1) refuseOptions(extra);
}

function refuseExtra(extra: readonly unknown[]): void {
  if (!extra.every(looksLikeOption)) return;
  for (const given of extra) {
    if (isPlainObject(given)) readOptions(given);
    else if (given !== undefined) {
      throw new TypeError(
        `Unexpected argument ${describe(given)}: this call takes no count or options`,
      );
    }
  }
}

import { refuse, refuseNumber } from "../common/core/checks.js";
import { readOptions } from "../common/core/options.js";

/** Whether a write that has resolved must survive a power cut (`"strict"`) or may be lost in one. */
export type Durability = "strict" | "relaxed";

/** The options that every store takes. */
export interface StoreOptions {
  /** A text that is put before every name. There is none by default. */
  readonly prefix?: string | undefined;
  /** The default is `"strict"`. `"relaxed"` is quicker, and is for data that may be lost. */
  readonly durability?: Durability | undefined;
}

/** Checks the options that every store takes. `own` names the further ones of this store. */
export function readStoreOptions<T extends StoreOptions>(
  given: T | undefined,
  ...own: (keyof T)[]
): { prefix: string | undefined; durability: Durability } {
  const { prefix, durability = "strict" } = readOptions(given, "prefix", "durability", ...own);
  if (durability !== "strict" && durability !== "relaxed") {
    refuse(durability, 'a durability of "strict" or "relaxed"', typeof durability === "string");
  }
  return { prefix, durability };
}

export function toMilliseconds(value: unknown, what: string, min: number, max: number): number {
  return Number.isInteger(value) && (value as number) >= min && (value as number) <= max
    ? (value as number)
    : refuseNumber(value, `${what} of ${min} to ${max} whole milliseconds`);
}

export function toTtl(value: unknown): number {
  return toMilliseconds(value, "a ttl", 1, Number.MAX_SAFE_INTEGER);
}

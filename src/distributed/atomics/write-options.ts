import { readExtraOptions } from "../../common/core/options.js";
import type { Location } from "../calls/call.js";
import { formatLocation } from "../format/type-tags.js";
import { toTtl } from "../options.js";

/** The options of a write to a store's int, long, boolean or reference. */
export interface WriteOptions {
  /**
   * If the call writes, the milliseconds that the key lasts from then on. By default a key that is there
   * keeps its expiry.
   */
  readonly ttl?: number | undefined;
}

export function requireWholeKey({ spec, index }: Location): void {
  if (index === undefined) return;
  const element = formatLocation(spec.key, index);
  throw new TypeError(`The element ${element} has no ttl of its own: it expires with its array`);
}

export function ttlOf({ ttl }: WriteOptions, location: Location): number | undefined {
  if (ttl === undefined) return undefined;
  requireWholeKey(location);
  return toTtl(ttl);
}

/** Checks the arguments that follow a write's own, and returns the `ttl` that they ask for. */
export function ttlIn(extra: readonly unknown[], location: Location): number | undefined {
  if (extra.length === 0) return undefined;
  return ttlOf(readExtraOptions<WriteOptions>(extra, "ttl"), location);
}

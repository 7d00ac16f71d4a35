/** `count` different keys of nine or ten characters after `prefix`. ConcurrentMap.java makes the same. */
export function keysOf(count, prefix = "") {
  const keys = Array.from(
    { length: count },
    (_, index) => `${prefix}key${(Math.imul(index + 1, 0x9e3779b1) >>> 0).toString(36)}`,
  );
  // Parsing gives flat strings, as reading them from a file would.
  return JSON.parse(JSON.stringify(keys));
}

/** The same keys in another order, so that no map is read in the order in which it was filled. */
export function shuffled(keys) {
  return keys.map((_, index) => keys[(index * 7919) % keys.length]);
}

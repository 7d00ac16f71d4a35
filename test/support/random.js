/** A seeded generator (a 32-bit linear congruence, using its high bits). */
export function seededRandom(seed) {
  let state = Math.imul(seed + 1, 2654435761);
  const below = (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) | 0;
    return Math.floor(((state >>> 0) / 2 ** 32) * limit);
  };
  return { below, pick: (items) => items[below(items.length)] };
}

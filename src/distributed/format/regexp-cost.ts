/*
 * An engine expands Unicode classes when it makes a RegExp. V8 takes up to a quarter of a millisecond
 * for six characters of source, and 15 ms for a set of emoji sequences. So the number of classes in one
 * value is limited.
 */
export const MAX_REGEXP_COST = 2000;
const COST_OF_SEQUENCES = 100;

function count(source: string, pattern: RegExp): number {
  return source.match(pattern)?.length ?? 0;
}

export function costOfRegExp(source: string, flags: string): number {
  if (!/[uv]/.test(flags)) return 0;
  const properties = count(source, /\\p\{/gi);
  if (!flags.includes("v")) return properties;
  const foldedSets = flags.includes("i") ? count(source, /\[|\\[DSW]/g) : 0;
  const sequences = count(source, /\\p\{(RGI_|Basic_Emoji|Emoji_Keycap)/g);
  return properties + foldedSets + sequences * COST_OF_SEQUENCES;
}

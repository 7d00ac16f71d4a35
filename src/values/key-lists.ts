/*
 * Most records have keys that others had just before. Spelling them, and making property names of them
 * again, would take as long as all the rest of a small record, so a thread remembers the latest lists.
 */
const MAX_LISTS = 32;
const MAX_KEPT_LENGTH = 4096;

export interface KeyList {
  readonly keys: string[];
  readonly json: string;
  /**
   * Whether plain assignment is safe. It is not if `Object.prototype` has one of the keys, since that
   * may be frozen.
   */
  readonly canAssign: boolean;
  /** The last value that it was written into, and its number there. */
  value: number;
  number: number;
}

const latest: KeyList[] = [];

function remember(keys: string[]): KeyList {
  const canAssign = !keys.some((key) => key in Object.prototype);
  const list = { keys, json: JSON.stringify(keys), canAssign, value: 0, number: 0 };
  if (list.json.length <= MAX_KEPT_LENGTH && latest.unshift(list) > MAX_LISTS) latest.pop();
  return list;
}

function isSame(first: string[], second: string[]): boolean {
  return first.length === second.length && first.every((key, at) => key === second[at]);
}

export function keyListOf(keys: string[]): KeyList {
  return latest.find((list) => isSame(list.keys, keys)) ?? remember(keys);
}

export function keyListFrom(json: string): KeyList {
  return latest.find((list) => list.json === json) ?? remember(JSON.parse(json));
}

// How a key is written in the table. This is part of the stored format.

/** How many characters of a key an id has. At four bytes each, they still fit into a row of an index. */
const MAX_ID_START = 512;

/** `text` refuses NUL, so a key is escaped as in JSON. The text of a prefix is still a prefix then. */
export function textOfKey(key: string): string {
  return JSON.stringify(key).slice(1, -1);
}

export function keyOfText(text: string): string {
  return JSON.parse(`"${text}"`) as string;
}

/** Returns the SQL for the id of the key in `column`. A long key's id is its start and its digest. */
export function idIn(column: string): string {
  return `CASE WHEN length(${column}) < ${MAX_ID_START} THEN ${column}
    ELSE left(${column}, ${MAX_ID_START}) || encode(sha256(convert_to(${column}, 'UTF8')), 'hex') END`;
}

/** Returns a LIKE pattern for the ids of all keys that begin with `prefix`, and perhaps of some more. */
export function patternFor(prefix: string): string {
  // A database in SQL_ASCII counts each byte as a character.
  const start = [...textOfKey(prefix)].slice(0, MAX_ID_START / 4).join("");
  return `${start.replace(/[\\%_]/g, "\\$&")}%`;
}

/** The number of a key's advisory lock and of its notifications: 31 bits of FNV-1a over its code units. */
export function hashOf(key: string): number {
  let hash = 0x811c9dc5;
  for (let at = 0; at < key.length; at++) hash = Math.imul(hash ^ key.charCodeAt(at), 0x01000193);
  return hash >>> 1;
}

/** The built-in tag of a value, which unlike `instanceof` holds across realms. */
export function tagOf(value: unknown): string {
  return {}.toString.call(value).slice(8, -1);
}

/** A short rendering of any value for an error message. Runs none of the value's own code. */
export function describe(value: unknown): string {
  if (Object(value) === value) return `[${tagOf(value)}]`;
  const text = String(value).slice(0, 60);
  return typeof value === "string" ? `"${text}"` : typeof value === "bigint" ? `${text}n` : text;
}

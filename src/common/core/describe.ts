const MAX_DESCRIPTION = 60;

/** The built-in tag of a value, which unlike `instanceof` holds across realms. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice("[object ".length, -1);
}

export function isPrimitive(value: unknown): boolean {
  return value === null || (typeof value !== "object" && typeof value !== "function");
}

/** A short rendering of any value for an error message. Calls none of the value's methods. */
export function describe(value: unknown): string {
  if (!isPrimitive(value)) return `[${tagOf(value)}]`;
  const whole = String(value);
  const text = whole.length > MAX_DESCRIPTION ? `${whole.slice(0, MAX_DESCRIPTION)}...` : whole;
  if (typeof value === "string") return `"${text}"`;
  return typeof value === "bigint" ? `${text}n` : text;
}

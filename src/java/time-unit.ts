import { type LongInput, refuse, toLong } from "../common/core/checks.js";

const MILLISECONDS_IN = {
  NANOSECONDS: 1e-6,
  MICROSECONDS: 1e-3,
  MILLISECONDS: 1,
  SECONDS: 1000,
  MINUTES: 60_000,
  HOURS: 3_600_000,
  DAYS: 86_400_000,
};

export type TimeUnit = keyof typeof MILLISECONDS_IN;

/** The units of a timed `await`. */
export const TimeUnit: { readonly [Unit in TimeUnit]: Unit } = {
  NANOSECONDS: "NANOSECONDS",
  MICROSECONDS: "MICROSECONDS",
  MILLISECONDS: "MILLISECONDS",
  SECONDS: "SECONDS",
  MINUTES: "MINUTES",
  HOURS: "HOURS",
  DAYS: "DAYS",
};

/** As in Java, a negative time means no waiting. */
export function toMilliseconds(timeout: LongInput | undefined, unit: TimeUnit | undefined): number {
  if (timeout === undefined && unit === undefined) return Infinity;
  const amount = Number(toLong(timeout));
  if (!unit || !Object.hasOwn(MILLISECONDS_IN, unit)) refuse(unit, "a TimeUnit");
  return Math.max(amount * MILLISECONDS_IN[unit], 0);
}

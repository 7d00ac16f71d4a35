import { type LongInput, toInt, toLong } from "../../common/core/checks.js";

export type FieldKind = "int" | "long" | "reference";

/** One field of a record shape. */
export interface Field<Kind extends FieldKind = FieldKind, T = unknown> {
  readonly kind: Kind;
  readonly initial: T;
}

/** A record's fields by their names, as `defineRecord` takes them. */
export type Fields = Record<string, Field>;

/** The names of the fields of one kind. */
export type FieldName<F extends Fields, Kind extends FieldKind> = {
  [Name in keyof F & string]: F[Name]["kind"] extends Kind ? Name : never;
}[keyof F & string];

/** Values for some of the fields of a new record. */
export type InitialValues<F extends Fields> = {
  readonly [Name in keyof F]?: F[Name]["kind"] extends "long" ? LongInput : F[Name]["initial"];
};

/** Declares a `volatile int` field. */
export function intField(initial = 0): Field<"int", number> {
  return { kind: "int", initial: toInt(initial) };
}

/** Declares a `volatile long` field. */
export function longField(initial: LongInput = 0n): Field<"long", bigint> {
  return { kind: "long", initial: toLong(initial) };
}

/** Declares a `volatile` reference field that starts as `null`. */
export function referenceField<V>(): Field<"reference", V | null>;
/** Declares a `volatile` reference field that starts as `initial` in every record. */
export function referenceField<V>(initial: V): Field<"reference", V>;
export function referenceField(...initial: unknown[]): Field<"reference"> {
  return { kind: "reference", initial: initial.length > 0 ? initial[0] : null };
}

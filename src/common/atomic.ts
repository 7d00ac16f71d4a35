import { isPrimitive } from "./support/describe.js";
import type { Constructor } from "./support/object-kinds.js";
import { linkToOriginal } from "./support/original.js";
import {
  AS_VALUE,
  type Inspect,
  type InspectOptions,
  inspectorFor,
  printSafely,
  type PrintStyle,
} from "./support/printing.js";

/**
 * Raise it when a handle, an atomic's parts or the memory behind them change shape. Copies of the
 * package accept each other's atomics and handles only if they agree on it.
 */
export const FORMAT = 5;

const BRAND: unique symbol = /* @__PURE__ */ Symbol.for(`multiplatform-atomics.${FORMAT}`);

/** Structured clone throws on a symbol, and V8 quotes its text. */
const UNSHARED = /* @__PURE__ */ Symbol("call share() before posting an atomic");

/** The own properties of every atomic, which are no fields of a subclass. */
export const OWN_KEYS: readonly PropertyKey[] = ["(unshared)", "(original)"];

/** Keeps apart, for the compiler, types whose methods would fit each other. Absent at run time. */
export declare const KIND: unique symbol;

/**
 * What the code that serves all types needs to know of one. Each class has its own as the static
 * member "(type)". Neither that nor anything on `Atomic` is an identifier, which leaves all names to
 * subclasses.
 */
export interface AtomicType<A = Atomic, Parts extends object = object> {
  readonly kind: string;
  /** All that is needed to build it again: memory, plain data and other atomics. Its state, if absent. */
  partsOf?(atomic: A): Parts;
  /** What it holds, for printing and arithmetic. */
  read(atomic: A): unknown;
  /** `AS_VALUE` if absent. */
  readonly style?: PrintStyle<never>;
  /** How a user would reach the reference slot `index`, for errors. */
  pathToSlot?(index: number, parts: Parts): string;
}

/** A built-in type, or a user's subclass of one. */
export interface AtomicClass {
  readonly "(type)": Pick<AtomicType, "kind">;
  /** That of the copy of the package which the class comes from. */
  readonly "(existing parts)": typeof ExistingParts;
}

/** Passed to a constructor in place of a value, to build an atomic on memory that exists. */
export class ExistingParts<Parts> {
  readonly parts: Parts;

  constructor(parts: Parts) {
    this.parts = parts;
  }
}

export function fromParts<A>(
  Type: new (existing: never, ...unused: never[]) => A,
  parts: object,
): A {
  return new Type(new ExistingParts(parts) as never);
}

export function isAtomic(value: unknown): value is Atomic {
  return (value as Atomic | undefined)?.[BRAND] === true;
}

export function typeOf(atomic: Atomic): AtomicType {
  return Object.getPrototypeOf(atomic).constructor["(type)"];
}

export function partsOf<Parts extends object>(atomic: Atomic): Parts {
  return (typeOf(atomic).partsOf?.(atomic) ?? atomic["(state)"]()) as Parts;
}

export function peek(atomic: Atomic): unknown {
  return typeOf(atomic).read(atomic);
}

function styleOf(atomic: Atomic): PrintStyle {
  return (typeOf(atomic).style as PrintStyle | undefined) ?? AS_VALUE;
}

/** What `<`, `*` and `Number()` get. */
function toNumeric(atomic: Atomic): unknown {
  const value = peek(atomic);
  if (isPrimitive(value)) return toOperand(value);
  const number = printSafely(atomic, () => Number(value));
  return Number.isNaN(number) ? atomic.toString() : number;
}

/** What `+` and `==` get. It may be joined to a string, so it has to print as the atomic does. */
function toSummand(atomic: Atomic): unknown {
  if (atomic.toString !== Atomic.prototype.toString || styleOf(atomic) !== AS_VALUE) {
    return atomic.toString();
  }
  const value = printSafely(atomic, () => peek(atomic));
  return isPrimitive(value) ? toOperand(value) : atomic.toString();
}

/** A long is a number for as long as that is exact, since `+x` and `x * 2` refuse a bigint. */
function toOperand(value: unknown): unknown {
  if (typeof value === "symbol") return String(value);
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/**
 * What every type of this package is: it can be shared, printed and compared.
 *
 * @example
 * function report(name: string, atomic: Atomic): string {
 *   return `${name}: ${atomic}`;
 * }
 */
export abstract class Atomic {
  /** @internal */
  static readonly "(existing parts)" = ExistingParts;

  // Members with computed names belong here: bundlers keep a class that has one even if it is unused.
  /** @internal */
  protected constructor() {
    (this as Record<string, unknown>)["(unshared)"] = UNSHARED;
    linkToOriginal(this);
  }

  /**
   * Finds it also behind a proxy: see `original.ts`.
   * @internal
   */
  abstract "(state)"(): unknown;

  /** The current value as text. */
  toString(): string {
    return printSafely(this, () => styleOf(this).text(peek(this)));
  }

  /** The current value, with longs as decimal strings. */
  toJSON(): unknown {
    return printSafely(this, () => styleOf(this).json(peek(this)));
  }

  /**
   * Without it, libraries such as fast-deep-equal would take two atomics that print alike for equal.
   * @internal
   */
  valueOf(): unknown {
    return this;
  }

  /** Comparison and arithmetic use the current value. */
  [Symbol.toPrimitive](hint: string): unknown {
    if (hint === "string") return this.toString();
    const overridden = this.valueOf();
    if (isPrimitive(overridden)) return overridden;
    return hint === "number" ? toNumeric(this) : toSummand(this);
  }

  get [Symbol.toStringTag](): string {
    // A prototype has no type, and is printed too.
    return (typeOf(this) as AtomicType | undefined)?.kind ?? "Atomic";
  }

  /** @internal */
  get [BRAND](): boolean {
    return true;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    depth?: number | null,
    options?: InspectOptions,
    inspect?: Inspect,
  ): string {
    const shown = printSafely(this, () =>
      styleOf(this).inspect(peek(this), inspectorFor(depth, options, inspect)),
    );
    return `${this[Symbol.toStringTag]}(${shown})`;
  }
}

/** An instance of `Class` on `parts`. Of a user's subclass only the built-in constructor runs. */
export function rebuild(Class: AtomicClass, parts: object): object {
  const existing = new Class["(existing parts)"](parts);
  return Reflect.construct(builtInClassOf(Class), [existing], Class as unknown as Constructor);
}

function builtInClassOf(Class: object): Constructor {
  return Object.hasOwn(Class, "(type)")
    ? (Class as Constructor)
    : builtInClassOf(Object.getPrototypeOf(Class));
}

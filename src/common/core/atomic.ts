import { FORMAT } from "../format.js";
import { isPrimitive } from "./describe.js";
import type { Constructor } from "./object-kinds.js";
import { linkToOriginal } from "./original.js";
import {
  AS_VALUE,
  convertToJson,
  type Inspect,
  type InspectOptions,
  inspectorFor,
  printSafely,
  type PrintStyle,
} from "./printing.js";

const BRAND: unique symbol = /* @__PURE__ */ Symbol.for(`multiplatform-atomics.${FORMAT}`);

/**
 * Every atomic holds this, so that posting one throws. Structured clone rejects a symbol, and V8 quotes
 * its text.
 */
const UNSHARED = /* @__PURE__ */ Symbol("call share() before posting an atomic");

/** The own properties that every atomic has. They are not copied along with the fields of a subclass. */
export const OWN_KEYS: readonly PropertyKey[] = ["(unshared)", "(original)"];

/** A type-only brand that keeps classes with the same methods from being assignable to each other. */
export declare const KIND: unique symbol;

/**
 * Describes a class to the code that serves all of them, such as `share` and printing. Each class has
 * one as its static member "(type)".
 *
 * Internal members have names in parentheses, so that they cannot collide with a member of a user's
 * subclass.
 */
export interface AtomicType<A = Atomic, Parts extends object = object> {
  readonly kind: string;
  /**
   * Returns what is needed to build the atomic again in another thread: memory, plain data and other
   * atomics. If this is absent, the atomic's state is its parts.
   */
  partsOf?(atomic: A): Parts;
  /** Runs before `share` takes the memory of an atomic that can leave its thread. */
  beforeShare?(atomic: A): void;
  /** Returns the current value, for printing and arithmetic. */
  read(atomic: A): unknown;
  /** The default is `AS_VALUE`. */
  readonly style?: PrintStyle<never>;
  /** Returns the code by which a user would reach the value in slot `index`, for error messages. */
  pathToSlot?(index: number, parts: Parts): string;
}

/** A built-in type, or a user's subclass of one. */
export interface AtomicClass {
  readonly "(type)": Pick<AtomicType, "kind">;
  /**
   * The class may come from another copy of the package, which recognises only its own `ExistingParts`.
   */
  readonly "(existing parts)": typeof ExistingParts;
}

/** Passed to a constructor in place of a value, to build an atomic on existing memory. */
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

/** The conversion for `<`, `*` and `Number()`. */
function toNumeric(atomic: Atomic): unknown {
  const value = peek(atomic);
  if (isPrimitive(value)) return toOperand(value);
  const number = printSafely(atomic, () => Number(value));
  return Number.isNaN(number) ? atomic.toString() : number;
}

/**
 * The conversion for `+` and `==`. The result may be joined to a string, so it has to print as the
 * atomic does.
 */
function toSummand(atomic: Atomic): unknown {
  if (atomic.toString !== Atomic.prototype.toString || styleOf(atomic) !== AS_VALUE) {
    return atomic.toString();
  }
  const value = printSafely(atomic, () => peek(atomic));
  return isPrimitive(value) ? toOperand(value) : atomic.toString();
}

/** A long becomes a number as long as that is exact, since `+x` and `x * 2` throw on a bigint. */
function toOperand(value: unknown): unknown {
  if (typeof value === "symbol") return String(value);
  return typeof value === "bigint" && Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/**
 * The base class of every type in this package. An atomic can be shared, printed and compared.
 *
 * @example
 * function report(name: string, atomic: Atomic): string {
 *   return `${name}: ${atomic}`;
 * }
 */
export abstract class Atomic {
  /** @internal */
  static readonly "(existing parts)" = ExistingParts;

  // All members with computed names are in this class, because bundlers cannot drop an unused class
  // that has one.
  /** @internal */
  protected constructor() {
    (this as Record<string, unknown>)["(unshared)"] = UNSHARED;
    linkToOriginal(this);
  }

  /**
   * Returns the class's private state, even if `this` is a proxy. See `original.ts`. Each class has its
   * own copy of this accessor: one in this class would make an int's operations 2.5 times as slow.
   * @internal
   */
  abstract "(state)"(): unknown;

  /** The current value as text. */
  toString(): string {
    return printSafely(this, () => styleOf(this).text(peek(this)));
  }

  /** The current value, with longs as decimal strings. Throws if the value cannot be read. */
  toJSON(): unknown {
    return convertToJson(this, () => styleOf(this).json(peek(this)));
  }

  /**
   * Without this override, libraries such as fast-deep-equal would take two atomics that print alike
   * for equal.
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
    // Debuggers also print prototypes, which have no type.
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

/** Makes an instance of `Class` on `parts`. For a user's subclass, only the built-in constructor runs. */
export function rebuild(Class: AtomicClass, parts: object): object {
  const existing = new Class["(existing parts)"](parts);
  return Reflect.construct(builtInClassOf(Class), [existing], Class as unknown as Constructor);
}

function builtInClassOf(Class: object): Constructor {
  return Object.hasOwn(Class, "(type)")
    ? (Class as Constructor)
    : builtInClassOf(Object.getPrototypeOf(Class));
}

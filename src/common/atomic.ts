/** Registered globally, so that two copies of the package know each other's atomics. */
export const BRAND: unique symbol = /* @__PURE__ */ Symbol.for("multiplatform-atomics");

const UNSHARED = /* @__PURE__ */ Symbol("call share() before posting an atomic");

/** An atomic as `share` sees it: its type's name and all that is needed to build it again. */
export interface Description {
  readonly kind: string;
  readonly parts: object;
}

/** Passed to a constructor in place of a value, to build an atomic on memory that exists. */
export class Existing<Parts> {
  declare readonly parts: Parts;

  constructor(parts: Parts) {
    this.parts = parts;
  }
}

export function fromParts<A>(
  Type: new (existing: never, ...unused: never[]) => A,
  parts: object,
): A {
  return new Type(new Existing(parts) as never);
}

export function isAtomic(value: unknown): value is Atomic {
  return typeof (value as Atomic | undefined)?.[BRAND] === "function";
}

/**
 * What all shareable types have in common. Members with computed names belong here: a subclass
 * that declares one can no longer be dropped from a user's bundle.
 *
 * The bases of the scalars and arrays have no field initialisers and no #private members. Their constructors see many
 * subclasses, and V8 then defines each such member through a runtime call (the `new AtomicInt` row).
 * Concrete classes copy their hot parts into initialised fields, whose class V8 then need not check.
 */
export abstract class Atomic<Parts extends object = object> {
  /** Own and enumerable, so that structured clone throws instead of delivering `{}`. */
  declare protected readonly unshared: symbol;
  declare protected readonly kind: string;
  declare protected readonly parts: Parts;

  protected constructor(kind: string, parts: Parts) {
    this.unshared = UNSHARED;
    this.kind = kind;
    this.parts = parts;
  }

  /** The value to print. */
  protected abstract peek(): unknown;

  /** The current value as text. */
  toString(): string {
    return String(this.peek());
  }

  /** The current value, with longs as decimal strings. */
  toJSON(): unknown {
    const value = this.peek();
    return typeof value === "bigint" ? String(value) : value;
  }

  get [Symbol.toStringTag](): string {
    return this.kind;
  }

  [BRAND](): Description {
    return this as unknown as Description;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](
    depth: number,
    options: object,
    inspect: (value: unknown, options: object) => string,
  ): string {
    // `depth` is what is left to print, which ends a value that holds its own reference.
    return `${this.kind}(${inspect(this.peek(), { ...options, depth })})`;
  }
}

/** `JSON.stringify` calls one `toJSON` for each value, so that of a held Date is called here. */
export function jsonOf(value: unknown): unknown {
  if (typeof value === "bigint") return String(value);
  const { toJSON } = Object(value) as { toJSON?: unknown };
  return typeof toJSON === "function" ? toJSON.call(value) : value;
}

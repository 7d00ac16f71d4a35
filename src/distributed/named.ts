import { quote } from "./errors.js";

/**
 * Every object holds this, so that posting one throws. Structured clone rejects a symbol, and V8 quotes
 * its text.
 */
const UNPOSTABLE = /* @__PURE__ */ Symbol("send its name, and open that in a store");

/** The base class of a store's objects. Each only names a key, and its value is in the store. */
export abstract class Named {
  /**
   * The state is behind a function, which a proxy passes on, and which no logger or deep comparison
   * looks into.
   * @internal
   */
  abstract readonly "(state)": () => unknown;
  /** @internal */
  readonly "(unposted)" = UNPOSTABLE;
  /** @internal */
  readonly "(kind)": string;
  /** Where the value is kept: the store's prefix and the name. */
  readonly key: string;

  /** @internal */
  protected constructor(kind: string, key: string) {
    this["(kind)"] = kind;
    this.key = key;
  }

  /** Returns the type and the key. It does not show the value, since reading that takes an async call. */
  toString(): string {
    return `${this[Symbol.toStringTag]}(${quote(this.key)})`;
  }

  /** The same as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** Throws on comparison and arithmetic, since `hits > limit` would otherwise always be false. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint !== "number") return this.toString();
    throw new TypeError(
      `${this} is not a number: its value is in the store, so await a call that reads it`,
    );
  }

  get [Symbol.toStringTag](): string {
    // Debuggers also print prototypes, which have no kind.
    return this["(kind)"] ?? "Distributed";
  }

  /**
   * Why `share`, a reference and a channel refuse this object.
   * @internal
   */
  get "(refusal)"(): string {
    return `${this} belongs to a store; send its name, and open the same name in a store there`;
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

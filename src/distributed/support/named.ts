import { quote } from "./errors.js";

/** Structured clone throws on a symbol, and V8 quotes its text. */
const UNPOSTABLE = /* @__PURE__ */ Symbol("send its name, and open that in a store");

/** What every object of a store is: a name for a value that lies elsewhere. */
export abstract class Named {
  /**
   * Behind a function, which a proxy passes on and which no logger or deep comparison looks into.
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

  /** The type and the key. The value takes a call to learn. */
  toString(): string {
    return `${this[Symbol.toStringTag]}(${quote(this.key)})`;
  }

  /** The same as `toString`. */
  toJSON(): string {
    return this.toString();
  }

  /** Throws for comparison and arithmetic, where `hits > limit` would always be false. */
  [Symbol.toPrimitive](hint: string): string {
    if (hint !== "number") return this.toString();
    throw new TypeError(`${this} is no number: its value is in the store, so await a call for it`);
  }

  get [Symbol.toStringTag](): string {
    // A prototype has no kind, and is printed too.
    return this["(kind)"] ?? "Distributed";
  }

  /** @internal */
  [Symbol.for("nodejs.util.inspect.custom")](): string {
    return this.toString();
  }
}

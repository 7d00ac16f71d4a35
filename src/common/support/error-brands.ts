/*
 * One process may load the package several times: Next.js does so for each kind of route, and ESM and
 * CJS are two copies. An object from one copy throws that copy's errors, so `instanceof` also goes by a
 * brand on the prototype. The name would not do, since the platform has a "TimeoutError" of its own.
 */

/** What the error class called `name` extends. A user's subclass of that keeps the ordinary rule. */
export function branded(Base: ErrorConstructor, name: string): ErrorConstructor {
  return class Branded extends Base {
    override name = name;

    get "(error class)"(): string {
      return name;
    }

    static override [Symbol.hasInstance](value: unknown): boolean {
      return Object.getPrototypeOf(this) === Branded
        ? (value as Branded | undefined)?.["(error class)"] === name
        : super[Symbol.hasInstance](value);
    }
  } as unknown as ErrorConstructor;
}

/*
 * One process may load the package several times: Next.js does so for each kind of route, and ESM and
 * CJS are two copies. An object from one copy throws that copy's errors, so `instanceof` checks a brand
 * on the prototype. Checking the name would not do, since the platform has a "TimeoutError" of its own.
 */

/**
 * Makes the base class for the error class called `name`. For a user's subclass, `instanceof` works as
 * usual.
 */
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

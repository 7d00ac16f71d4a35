import { isAtomic } from "../core/atomic.js";
import { refuse } from "../core/checks.js";
import { describe, tagOf } from "../core/describe.js";
import {
  blankError,
  builtInBaseOf,
  classNameOf,
  type Constructor,
  isObject,
} from "../core/object-kinds.js";

/** How an instance becomes data and back, for a class whose state is not in its public fields. */
export interface Packing<T, Packed> {
  /** Returns data that can cross threads. It must not change the instance. */
  pack(instance: T): Packed;
  /** Makes an instance from a copy of what `pack` returned. */
  unpack(packed: Packed): T;
}

export interface Registration {
  readonly name: string;
  readonly Class: Constructor;
  readonly extendsError: boolean;
  readonly packing?: Packing<object, unknown>;
}

interface Registry {
  readonly byName: Map<string, Registration>;
  /**
   * This keeps a class whose name has been registered again, so that its instances can still be shared
   * after a hot reload.
   */
  readonly byPrototype: WeakMap<object, Registration>;
}

/**
 * The registry is on the global object, so that all entries and copies of the package in a thread use
 * the same one.
 */
const KEY = /* @__PURE__ */ Symbol.for("multiplatform-atomics.classes");

function registry(): Registry | undefined {
  return (globalThis as Record<symbol, Registry | undefined>)[KEY];
}

export function register(registration: Registration): void {
  const current = registry() ?? { byName: new Map(), byPrototype: new WeakMap() };
  (globalThis as Record<symbol, Registry | undefined>)[KEY] = current;
  current.byName.set(registration.name, registration);
  current.byPrototype.set(registration.Class.prototype, registration);
}

/** Returns the registration of the instance's own class. A subclass does not inherit one. */
export function registrationOf(instance: object): Registration | undefined {
  return registry()?.byPrototype.get(Object.getPrototypeOf(instance));
}

/** Returns the registration for an instance that was received, either in packed form or as fields. */
export function registrationFor(name: string, packed: boolean): Registration {
  const registration = registry()?.byName.get(name);
  if (!registration) {
    throw new TypeError(
      `The class ${describe(name)} is not registered in this thread. Import the module that calls ` +
        "shareable() for it; `import type`, or an import that is used only as a type, runs nothing",
    );
  }
  if (packed !== (registration.packing !== undefined)) {
    throw new TypeError(
      `The class ${describe(name)} is registered with pack and unpack in one thread and without in another`,
    );
  }
  return registration;
}

/** Makes an instance that has no fields yet, without running the user's constructor. */
export function blankInstance({ name, Class, extendsError }: Registration): object {
  if (isAtomic(Class.prototype)) {
    throw new TypeError(`The class ${describe(name)} extends an atomic only in this thread`);
  }
  return extendsError ? blankError(Class) : Object.create(Class.prototype);
}

export function unpack({ name, packing }: Registration, packed: unknown): object {
  const instance = packing!.unpack(packed);
  return isObject(instance) ? instance : refuse(instance, `an instance from the unpack of ${name}`);
}

/**
 * A store and its objects say themselves why they cannot be copied, since registering their classes would
 * not help. Returns `undefined` for any other object.
 */
export function ownRefusalOf(instance: object): string | undefined {
  return (instance as { "(refusal)"?: string })["(refusal)"];
}

/** Returns the advice that ends an error message about an instance of an unregistered class. */
export function adviceFor(instance: object): string {
  const name = classNameOf(instance);
  if (name === "") return "copy what you need into a plain object";
  // A built-in or its subclass may keep its contents in internal slots, which copying the fields would
  // miss.
  if (tagOf(instance) !== "Object" || builtInBaseOf(Object.getPrototypeOf(instance))) {
    return "use plain data in its place, or register its class with a pack and an unpack";
  }
  return `register the class with shareable(${name}, "${name}"), or use a plain object`;
}

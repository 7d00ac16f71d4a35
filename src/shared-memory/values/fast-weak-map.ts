/** A subclass of this defines its fields on the object that is passed in, and not on a new one. */
class ReturnsArgument {
  constructor(object: object) {
    return object;
  }
}

/** Adds a private field to an existing object. No other code can see that field. */
class PrivateEntry extends ReturnsArgument {
  #value: unknown;

  constructor(object: object, value: unknown) {
    super(object);
    this.#value = value;
  }

  static get(object: object): unknown {
    return #value in object ? object.#value : undefined;
  }

  static replace(object: object, value: unknown): boolean {
    if (!(#value in object)) return false;
    object.#value = value;
    return true;
  }
}

/**
 * A WeakMap that keeps each value in a private field of its key. With a real WeakMap, storing a new
 * small object and loading it in another thread takes about 30% longer. All instances use the same
 * field, so a copy of the package may have only one at a time.
 */
export class FastWeakMap<T> {
  /** Some engines do not allow a new private field on a frozen object. */
  readonly #ofFrozenKeys = new WeakMap<object, T>();

  get(object: object): T | undefined {
    return (PrivateEntry.get(object) as T | undefined) ?? this.#ofFrozenKeys.get(object);
  }

  set(object: object, value: T): void {
    if (PrivateEntry.replace(object, value)) return;
    if (Object.isExtensible(object)) new PrivateEntry(object, value);
    else this.#ofFrozenKeys.set(object, value);
  }
}

/** A subclass defines its fields on whatever this constructor returns. */
class Returning {
  constructor(object: object) {
    return object;
  }
}

/** Puts a private field on an object that exists already, which no code but this can see. */
class Noted extends Returning {
  #note: unknown;

  constructor(object: object, note: unknown) {
    super(object);
    this.#note = note;
  }

  static get(object: object): unknown {
    return #note in object ? object.#note : undefined;
  }

  static replace(object: object, note: unknown): boolean {
    if (!(#note in object)) return false;
    object.#note = note;
    return true;
  }
}

/** A WeakMap for one owner. Setting a new key of a real one takes a fifth of the `move three fields` row. */
export class Notes<T> {
  /** Some engines refuse a new private field on a frozen object. */
  readonly #ofFrozen = new WeakMap<object, T>();

  get(object: object): T | undefined {
    return (Noted.get(object) as T | undefined) ?? this.#ofFrozen.get(object);
  }

  set(object: object, note: T): void {
    if (Noted.replace(object, note)) return;
    if (Object.isExtensible(object)) new Noted(object, note);
    else this.#ofFrozen.set(object, note);
  }
}

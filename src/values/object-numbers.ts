/** Searching an array of this length is quicker than making a Map, and most values have no more objects. */
const MAX_SEARCHED = 16;

/** The most entries that a Map can have in V8. */
export const MAX_OBJECTS = 16_777_216;

/** Numbers the objects of a value, in the order in which they begin. */
export class ObjectNumbers {
  readonly #first: object[] = [];
  #others: Map<object, number> | undefined;

  get count(): number {
    return this.#first.length + (this.#others?.size ?? 0);
  }

  find(object: object): number | undefined {
    const first = this.#first;
    for (let number = 0; number < first.length; number++) {
      if (first[number] === object) return number;
    }
    return this.#others?.get(object);
  }

  /** The object must not have a number yet. */
  add(object: object): void {
    if (this.#first.length < MAX_SEARCHED) this.#first.push(object);
    else (this.#others ??= new Map()).set(object, this.count);
  }
}

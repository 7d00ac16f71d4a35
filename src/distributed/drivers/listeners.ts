/** Listeners by name, such as a key or a channel. */
export class Listeners {
  readonly #byName = new Map<string, Set<() => void>>();

  /** Returns a function that removes `listener`. */
  add(name: string, listener: () => void): () => void {
    const listeners = this.#byName.get(name) ?? new Set();
    this.#byName.set(name, listeners.add(listener));
    return () => {
      if (listeners.delete(listener) && listeners.size === 0) this.#byName.delete(name);
    };
  }

  get isEmpty(): boolean {
    return this.#byName.size === 0;
  }

  has(name: string): boolean {
    return this.#byName.has(name);
  }

  names(): string[] {
    return Array.from(this.#byName.keys());
  }

  call(name: string): void {
    this.#byName.get(name)?.forEach((listener) => listener());
  }
}

/**
 * A first-in, first-out queue. A plain array would not do, since taking from its front moves all the
 * rest.
 */
export class Queue<T> {
  #items: (T | undefined)[] = [];
  #head = 0;

  get size(): number {
    return this.#items.length - this.#head;
  }

  at(position: number): T | undefined {
    return this.#items[this.#head + position];
  }

  add(item: T): void {
    this.#items.push(item);
  }

  /**
   * Inserts at `position`, or at the end if there are fewer items. The time grows with the items behind
   * it.
   */
  insert(position: number, item: T): void {
    this.#items.splice(this.#head + position, 0, item);
  }

  take(count: number): T[] {
    const taken = this.#items.slice(this.#head, this.#head + count) as T[];
    this.#items.fill(undefined, this.#head, this.#head + count);
    this.#head += count;
    if (this.#head > this.size) this.putBack([]);
    return taken;
  }

  /** Puts `items` at the front. The time grows with the length of the whole queue. */
  putBack(items: T[]): void {
    this.#items = [...items, ...this.#items.slice(this.#head)];
    this.#head = 0;
  }
}

export interface ListNode<Node> {
  previous?: Node;
  next?: Node;
}

/**
 * A doubly linked list for queues of waiters, any of which may be cancelled. A `Set` would be shorter,
 * but V8 finds its first item by stepping over all that were deleted, so a long queue takes quadratic time.
 */
export class LinkedList<Node extends ListNode<Node>> {
  first: Node | undefined;
  #last: Node | undefined;

  append(node: Node): void {
    node.previous = this.#last;
    if (this.#last) this.#last.next = node;
    else this.first = node;
    this.#last = node;
  }

  /** The node must be in this list. */
  remove(node: Node): void {
    const { previous, next } = node;
    if (next) next.previous = previous;
    else this.#last = previous;
    if (previous) previous.next = next;
    else this.first = next;
    node.previous = undefined;
    node.next = undefined;
  }
}

/** A place in line. */
export interface Turn {
  /** Absent if nobody was ahead. */
  readonly granted?: Promise<void>;
  /** A second call does nothing. */
  leave(): void;
}

/** In each store only the first caller of a lock deals with the driver. The others wait here. */
export class Turns {
  readonly #lines = new Map<string, Line>();

  isTaken(key: string): boolean {
    return this.#lines.has(key);
  }

  join(key: string): Turn {
    const line = this.#lines.get(key) ?? {};
    this.#lines.set(key, line);
    const link: Link = { before: line.last };
    const granted = new Promise<void>((resolve) => (link.grant = resolve));
    if (link.before) link.before.after = link;
    line.last = link;
    return { granted: link.before && granted, leave: () => this.#leave(key, line, link) };
  }

  #leave(key: string, line: Line, link: Link): void {
    const { before, after, grant } = link;
    if (!grant) return;
    link.before = link.after = link.grant = undefined;
    if (before) before.after = after;
    if (after) after.before = before;
    else line.last = before;
    if (!before) after?.grant!();
    if (!line.last) this.#lines.delete(key);
  }
}

/** Linked, so that leaving from any place takes the same time however long the line is. */
interface Line {
  last?: Link;
}

interface Link {
  before?: Link;
  after?: Link;
  /** Absent once it has left. */
  grant?: () => void;
}

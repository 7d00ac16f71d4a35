/** V8 hashes a longer string by its length alone, so a Map compares it with all others of that length. */
const MAX_HASHED_LENGTH = 16_383;

interface Leaf {
  readonly text: string;
  readonly number: number;
}

/** Strings of one length, told apart by their characters at one position. */
interface Branch {
  readonly position: number;
  readonly byCharacter: Tree;
}

type Tree = Map<number, Leaf | Branch>;

/**
 * Numbers the different strings of a value. A long string is found through a decision tree, and then
 * compared with one other at most. A hash would not do, since it would read all of each repeat.
 */
export class StringNumbers {
  readonly #short = new Map<string, number>();
  readonly #longByLength: Tree = new Map();
  #count = 0;

  /** Returns the string's number if it has one. Otherwise it gives the string the next number. */
  findOrAdd(text: string): number | undefined {
    if (text.length > MAX_HASHED_LENGTH) return this.#findOrAddLong(text);
    return this.#short.get(text) ?? void this.#short.set(text, this.#count++);
  }

  #findOrAddLong(text: string): number | undefined {
    let tree = this.#longByLength;
    let key = text.length;
    let found = tree.get(key);
    while (found && "position" in found) {
      tree = found.byCharacter;
      key = text.charCodeAt(found.position);
      found = tree.get(key);
    }
    if (found?.text === text) return found.number;
    const leaf = { text, number: this.#count++ };
    tree.set(key, found ? branchBetween(found, leaf) : leaf);
    return undefined;
  }
}

function branchBetween(first: Leaf, second: Leaf): Branch {
  const position = firstDifference(first.text, second.text);
  const byCharacter = new Map(
    [first, second].map((leaf) => [leaf.text.charCodeAt(position), leaf]),
  );
  return { position, byCharacter };
}

/** This halves the range, since the engine compares strings many times as fast as a loop does. */
function firstDifference(first: string, second: string): number {
  let start = 0;
  for (let end = first.length; end - start > 1;) {
    const middle = (start + end) >>> 1;
    if (first.slice(start, middle) === second.slice(start, middle)) start = middle;
    else end = middle;
  }
  return start;
}

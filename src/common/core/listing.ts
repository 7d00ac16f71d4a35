import { type Inspector, jsonOf, type PrintStyle, textOf } from "./printing.js";

/** Elements that are read only when they are asked for. */
export interface Listing<T = unknown> {
  readonly size: number;
  at(index: number): T;
}

/** `toString` stops after this many characters, well short of the longest string an engine can make. */
export const MAX_TEXT_LENGTH = 16_777_216;
/** V8 aborts the process when an array grows to about twice this length. */
const MAX_COPIED_ELEMENTS = 67_108_864;

/** Reads the first `count` elements. */
export function copyOf<T>({ size, at }: Listing<T>, count = size): T[] {
  if (count > MAX_COPIED_ELEMENTS) {
    throw new RangeError(
      `Cannot copy ${count} elements into an array, which can take ${MAX_COPIED_ELEMENTS} elements at most: iterate instead`,
    );
  }
  const copy: T[] = [];
  for (let index = 0; index < count; index++) copy.push(at(index));
  return copy;
}

export function* iterate<T>({ size, at }: Listing<T>): IterableIterator<T> {
  for (let index = 0; index < size; index++) yield at(index);
}

function formatItems(shown: string[], size: number): string {
  if (shown.length < size) shown.push(`... ${size - shown.length} more items`);
  return `[${shown.join(", ")}]`;
}

function text({ size, at }: Listing): string {
  const shown: string[] = [];
  let length = 0;
  while (shown.length < size && length < MAX_TEXT_LENGTH) {
    const element = textOf(at(shown.length));
    shown.push(element);
    length += element.length + ", ".length;
  }
  return formatItems(shown, size);
}

function inspect(listing: Listing, { show, maxElements, native }: Inspector): string {
  const { size } = listing;
  const shown = copyOf(listing, Math.min(size, maxElements));
  if (!native) return formatItems(shown.map(show), size);
  if (shown.length < size) {
    // Node aligns its columns by the type of the next element, and counts the rest by the length.
    // Writing the last index leaves the array sparse, where setting `length` would allocate it all.
    shown.push(shown.at(-1));
    shown[size - 1] = shown.at(-1);
  }
  return show(shown);
}

/** How an array is printed. */
export const AS_ELEMENTS: PrintStyle<Listing> = {
  text,
  json: ({ size, at }) => copyOf({ size, at: (index) => jsonOf(at(index)) }),
  inspect,
};

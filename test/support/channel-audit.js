// Reads an unbounded channel from outside, by the layout in docs/internals/channels.md.
import assert from "node:assert/strict";

const [HEAD, CAUSE, TAIL] = [0, 2, 32];
const [POSITION, FIRST_CELL, LINK] = [2, 4, 15];
const [VACANT, CLOSED] = [20, 24];
export const CELLS_PER_SEGMENT = LINK - FIRST_CELL;

const isFilled = (content) => content !== VACANT && content !== CLOSED;

/** Checks the positions, and reports each chunk of the channel to the heap's audit. */
export function auditChannel(header, words, { visitNode, visitPayload }) {
  const segments = new Set([header[HEAD] & -16]);
  let position = header[HEAD + 1];
  for (let cell = header[HEAD]; isFilled(words[cell]);) {
    if (cell % 16 === LINK) {
      segments.add(words[cell]);
      assert.equal(words[words[cell] + POSITION], position, "a segment has the wrong position");
      cell = words[cell] + FIRST_CELL;
    } else {
      visitPayload(words[cell++]);
      position = (position + 1) | 0;
    }
  }
  // The tail may still be at the segment that the head has just left.
  segments.add(header[TAIL]).forEach(visitNode);
  visitPayload(header[CAUSE]);
}

/** Moves a new unbounded channel to `position`, and gives its tail as many pins as are about to wrap. */
export function windUnbounded(handle, position) {
  const { buffer, byteOffset, heap } = handle.entries[0].storage;
  const [header, words] = [new Int32Array(buffer, byteOffset), new Int32Array(heap)];
  header[HEAD + 1] = words[header[TAIL] + POSITION] = position;
  header[TAIL + 1] += 2 ** 31 - 8;
  words[header[TAIL] + 1] -= 2 ** 31 - 8;
}

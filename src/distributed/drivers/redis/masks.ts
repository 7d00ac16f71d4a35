/*
 * A receipt is kept after its key has been deleted, and the answer in it is an old value of that key.
 * So a script hides each integer in the answer to a write by adding a random mask, which only the
 * request carries. Lua's numbers are doubles, so only the last 15 characters are masked. Any before
 * them are sent as they are, followed by a tilde.
 */

const MASKED_LENGTH = 15;

/** Returns the Lua expression for the variable `answer` with the mask added. */
export function maskedInLua(mask: string): string {
  const tail = `string.sub(answer, -${MASKED_LENGTH}) + ${mask}`;
  return `string.format('%s~%.0f', string.sub(answer, 1, -${MASKED_LENGTH + 1}), ${tail})`;
}

export function newMask(): number {
  return Math.floor(Math.random() * 2 ** 52);
}

/** An answer that is not an integer has no mask. */
export function unmask(answer: string, mask: number): string {
  const tilde = answer.indexOf("~");
  if (tilde < 0) return answer;
  const tail = String(Number(answer.slice(tilde + 1)) - mask);
  return tilde === 0 ? tail : answer.slice(0, tilde) + tail.padStart(MASKED_LENGTH, "0");
}

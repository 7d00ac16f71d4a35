/*
 * A receipt outlasts its key, and the answer in it is an old value. So a script adds a random mask, which
 * only the request carries, to each integer that it answers a write with. Lua's numbers are doubles, so
 * that goes for the last 15 characters, and what comes before them stands in front of a tilde.
 */

const MASKED_LENGTH = 15;

/** The Lua expression for the variable `answer`, masked. */
export function maskedInLua(mask: string): string {
  const tail = `string.sub(answer, -${MASKED_LENGTH}) + ${mask}`;
  return `string.format('%s~%.0f', string.sub(answer, 1, -${MASKED_LENGTH + 1}), ${tail})`;
}

export function newMask(): number {
  return Math.floor(Math.random() * 2 ** 52);
}

/** An answer that is no integer comes as it is. */
export function unmask(answer: string, mask: number): string {
  const tilde = answer.indexOf("~");
  if (tilde < 0) return answer;
  const tail = String(Number(answer.slice(tilde + 1)) - mask);
  return tilde === 0 ? tail : answer.slice(0, tilde) + tail.padStart(MASKED_LENGTH, "0");
}

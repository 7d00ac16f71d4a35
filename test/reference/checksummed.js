// Worker jobs that write values of varying size, each with a checksum inside.
function checksumOf(text) {
  let sum = 0;
  for (let index = 0; index < text.length; index++)
    sum = (Math.imul(sum, 31) + text.charCodeAt(index)) | 0;
  return sum;
}

export function sealed(count, text) {
  return { count, text, checksum: checksumOf(`${count}${text}`) };
}

export function isWhole(value) {
  return value?.checksum === checksumOf(`${value?.count}${value?.text}`);
}

function randomText(random) {
  return random
    .pick(["a", "bc", "é", "\u{1f600}"])
    .repeat(random.below(random.below(20) === 0 ? 6000 : 90));
}

/** Counts up in `reference`, `turns` times. Returns how many values were torn. */
export function countUp({ reference, turns, started }, { random }) {
  let torn = 0;
  for (let turn = 0; turn < turns; turn++) {
    try {
      reference.update((value) => {
        if (!isWhole(value)) torn++;
        return sealed(value.count + 1, randomText(random));
      });
    } catch {
      return torn + 1;
    }
    if (turn === 50) started?.countDown();
  }
  return torn;
}

export const countUpJob = { url: import.meta.url, name: "countUp" };

const FINAL_ROUNDS = 3;

function rotate(word: number, bits: number): number {
  return (word << bits) | (word >>> (32 - bits));
}

/**
 * HalfSipHash-1-3 of the first `length` bytes, which three zero bytes must follow. Whoever does not know
 * the seed cannot choose keys that collide, so keys may come from untrusted input.
 */
export function halfSipHash(view: DataView, length: number, seed0: number, seed1: number): number {
  let v0 = seed0;
  let v1 = seed1;
  let v2 = seed0 ^ 0x6c796765;
  let v3 = seed1 ^ 0x74656462;
  const last = length >> 2;
  // The final rounds are those of a message word of zero, so one loop serves for both.
  for (let index = 0; index <= last + FINAL_ROUNDS; index++) {
    let word = 0;
    if (index < last) word = view.getInt32(index * 4, true);
    else if (index === last) word = (length << 24) | (view.getInt32(index * 4, true) & 0xffffff);
    else if (index === last + 1) v2 ^= 0xff;
    v3 ^= word;
    v0 = (v0 + v1) | 0;
    v1 = rotate(v1, 5) ^ v0;
    v0 = rotate(v0, 16);
    v2 = (v2 + v3) | 0;
    v3 = rotate(v3, 8) ^ v2;
    v0 = (v0 + v3) | 0;
    v3 = rotate(v3, 7) ^ v0;
    v2 = (v2 + v1) | 0;
    v1 = rotate(v1, 13) ^ v2;
    v2 = rotate(v2, 16);
    v0 ^= word;
  }
  return v1 ^ v3;
}

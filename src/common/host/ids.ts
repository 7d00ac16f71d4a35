import { host } from "./globals.js";

let ownPart: string | undefined;
let made = 0;

function randomPart(): string {
  const words = new Uint32Array(3);
  const random = host.crypto?.getRandomValues(words) ?? words.map(() => Math.random() * 2 ** 32);
  return Array.from(random, (word) => word.toString(36).padStart(7, "0")).join("");
}

/** Returns an id of lower-case letters and digits that no other call returns, in any process. */
export function uniqueId(): string {
  // This is not done on import, because workerd gives no random numbers at that time.
  ownPart ??= randomPart();
  return ownPart + (made++).toString(36);
}

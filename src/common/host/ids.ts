import { host } from "./globals.js";

/** A random integer below 2^52. */
export function randomId(): number {
  // Worklets have no `crypto`, and a test may have replaced `Math.random`.
  const words = host.crypto?.getRandomValues(new Uint32Array(2));
  return words ? (words[0] >>> 12) * 2 ** 32 + words[1] : Math.floor(Math.random() * 2 ** 52);
}

let ownPart: string | undefined;
let idCount = 0;

/** Returns an id of lower-case letters and digits that no other call returns, in any thread or process. */
export function uniqueId(): string {
  // This is not done on import, because workerd gives no random numbers at that time.
  ownPart ??= [randomId(), randomId()].map((part) => part.toString(36).padStart(11, "0")).join("");
  return ownPart + (idCount++).toString(36);
}

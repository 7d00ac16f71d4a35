import { host } from "./host.js";

/** A random integer below 2^52. */
export function randomId(): number {
  // Worklets have no `crypto`, and a test may have replaced `Math.random`.
  const words = host.crypto?.getRandomValues(new Uint32Array(2));
  return words ? (words[0] >>> 12) * 2 ** 32 + words[1] : Math.floor(Math.random() * 2 ** 52);
}

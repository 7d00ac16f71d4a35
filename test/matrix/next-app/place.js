// The isomorphic module: every kind of Next.js code imports it.
import * as lib from "multiplatform-atomics";
import { hits } from "./app/hits";
import { check, smoke } from "../smoke.js";

const moduleHits = new lib.AtomicInt();

/** Counts a visit both on the docs' counter and on one that is merely module-level. */
export function visit() {
  return {
    backend: lib.backend.name,
    hits: hits.incrementAndFetch(),
    moduleHits: moduleHits.incrementAndFetch(),
  };
}

/** Made by whichever copy of the package comes first. */
const taken = (globalThis.takenPermits ??= new lib.Semaphore(0));

export const runSmoke = (spawn) => smoke({ lib, spawn });

export async function smokeAndVisit() {
  await runSmoke();
  const failure = await taken.acquireAsync({ timeout: 0 }).catch((error) => error);
  check(failure instanceof lib.TimeoutError, true, "an error of another copy");
  return visit();
}

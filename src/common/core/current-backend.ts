import { backend } from "#platform";
import type { Backend } from "./backend.js";
import { refuse, refusePromise, requireSynchronous } from "./checks.js";

let override: Backend | undefined;

/** The backend that an atomic constructed now would use: `backend`, except inside `withBackend`. */
export function currentBackend(): Backend {
  return override ?? backend;
}

/**
 * Runs the synchronous `action`. Atomics that it constructs or attaches use `custom` for as long as
 * they exist.
 */
export function withBackend<T>(custom: Backend, action: () => T): T {
  if (typeof custom?.allocate !== "function" || typeof custom.view !== "function") {
    refuse(custom, "a Backend with allocate() and view()");
  }
  const remedy = "withBackend ends at the first await";
  requireSynchronous(action, remedy);
  const outer = override;
  override = custom;
  try {
    return refusePromise(action(), remedy);
  } finally {
    override = outer;
  }
}

import { survivesClone } from "#platform";
import { builtInNameOf, isError } from "../core/object-kinds.js";
import { type Path, refuseToShare } from "../core/paths.js";
import { contentsOf, refuseLostAtomics } from "./lost-atomics.js";
import type { CheckUncopied } from "./shape-copier.js";

const INSTEAD_OF_SIGNAL =
  "share an AtomicBoolean to poll or a CountDownLatch to wait for, and set it when the signal aborts";
const INSTEAD_OF_MESSAGE = "copy its parts into a plain object";

/** The classes that are tempting to share and cannot be cloned, with what to use instead. */
const ADVICE: Partial<Record<string, string>> = {
  AbortController: INSTEAD_OF_SIGNAL,
  AbortSignal: INSTEAD_OF_SIGNAL,
  FormData: "use [...form]",
  Headers: "use [...headers]",
  Request: INSTEAD_OF_MESSAGE,
  Response: INSTEAD_OF_MESSAGE,
  URL: "use its href",
  URLSearchParams: "use its toString()",
};

/** Every runtime clones these, and a trial would copy all that they hold. */
const ALWAYS_CLONED = /^(Object|Map|Set|Date|\w*Error|\w*Array|\w*ArrayBuffer|DataView)$/;

/** Returns the check, for one call of `share`, of each object that it leaves to structured clone. */
export function newShellCheck(): CheckUncopied {
  const searched = new Set<object>();
  return (object, path) => {
    refuseShell(object, path);
    if (isError(object)) refuseLossInCause(object, path, searched);
  };
}

/**
 * Throws if an object of one of the runtime's classes would arrive without its contents. Node writes many
 * of those classes in JavaScript, and clones their instances as `{}` with no error.
 */
function refuseShell(object: object, path: Path): void {
  const name = builtInNameOf(object);
  if (name === undefined || ALWAYS_CLONED.test(name)) return;
  if (survivesClone?.(object) ?? ADVICE[name] === undefined) return;
  const advice = ADVICE[name] ?? "use plain data, or register its class with a pack and an unpack";
  refuseToShare(path, `an instance of ${name} would arrive empty; ${advice}`);
}

/** Throws if an error's cause would not arrive whole. Structured clone takes it along, and no other field. */
function refuseLossInCause(error: Error, parent: Path, searched: Set<object>): void {
  const path = { parent, segment: "cause" };
  refuseLostAtomics(error, path, searched, (object) => {
    refuseShell(object, path);
    return isError(object)
      ? [Object.getOwnPropertyDescriptor(object, "cause")?.value]
      : contentsOf(object);
  });
}

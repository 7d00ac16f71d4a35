import { type Path, spell } from "../common/support/paths.js";

/** A quarter of the default heap, which leaves room to replace such a value. */
export const MAX_VALUE_BYTES = 67_108_864;

/** Decoding recurses, and has to fit the small stack of a browser's worker. */
export const MAX_DEPTH = 500;

/** The levels that an error or an instance is encoded as. */
export const INSTANCE_DEPTH = 3;

export function refuseSize(root: Path): never {
  throw new RangeError(`Cannot share ${spell(root)}: a value may take at most 64 MiB encoded`);
}

export function refuseDepth(root: Path): never {
  throw new RangeError(`Cannot share ${spell(root)}: a value may nest at most ${MAX_DEPTH} levels`);
}

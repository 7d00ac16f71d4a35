import { readFileSync, writeFileSync } from "node:fs";
import { decode, encode } from "@jridgewell/sourcemap-codec";

const isSameSourceLine = ([, file, line], [, otherFile, otherLine] = []) =>
  file === otherFile && line === otherLine;

/**
 * Makes a source map exact to the line, and no longer to the column. With a mapping for each token, the ten
 * maps would be nearly a third of the package.
 */
export function dropColumns(path) {
  const map = JSON.parse(readFileSync(path, "utf8"));
  const lines = decode(map.mappings).map((segments) =>
    segments.filter((segment, at) => !isSameSourceLine(segment, segments[at - 1])),
  );
  writeFileSync(path, JSON.stringify({ ...map, mappings: encode(lines) }));
}

import { readFileSync } from "node:fs";

/** A file of /proc/self, or `undefined` where there is none or reading it would prompt for permission. */
function readAboutSelf(name: string): string | undefined {
  if (globalThis.process?.platform !== "linux" || globalThis.process.versions.deno)
    return undefined;
  try {
    return readFileSync(`/proc/self/${name}`, "latin1");
  } catch {
    return undefined;
  }
}

let addressLimit: number | undefined;

/** How many more bytes `ulimit -v` lets the process reserve. */
export function addressSpaceLeft(): number {
  addressLimit ??= Number(
    readAboutSelf("limits")?.match(/Max address space +(\d+)/)?.[1] ?? Infinity,
  );
  if (addressLimit === Infinity) return Infinity;
  const usedKiB = Number(readAboutSelf("status")?.match(/VmSize:\s+(\d+)/)?.[1] ?? 0);
  return addressLimit - usedKiB * 1024;
}

import { existsSync, readFileSync, readlinkSync, statSync } from "node:fs";

interface DenoPermissions {
  querySync(descriptor: { name: "read" }): { state: string };
}

/**
 * Returns what `read` finds in /proc, or `undefined` if there is no /proc, or if Deno would prompt for
 * access.
 */
function fromProc<T>(read: () => T): T | undefined {
  const deno = (globalThis as { Deno?: { permissions: DenoPermissions } }).Deno;
  if (globalThis.process?.platform !== "linux") return undefined;
  try {
    return !deno || deno.permissions.querySync({ name: "read" }).state === "granted"
      ? read()
      : undefined;
  } catch {
    return undefined;
  }
}

function readAboutSelf(name: string): string | undefined {
  return fromProc(() => readFileSync(`/proc/self/${name}`, "latin1"));
}

/** The kernel's number for this thread. */
export function taskId(): number | undefined {
  return fromProc(() => Number(readlinkSync("/proc/thread-self").split("/").at(-1)));
}

/** Whether the kernel says that this process has no such thread. */
export function taskIsGone(id: number): boolean {
  const isMissing = (): boolean =>
    statSync(`/proc/self/task/${id}`, { throwIfNoEntry: false }) === undefined;
  return fromProc(() => isMissing() && existsSync("/proc/self/task")) === true;
}

/** How much address space the whole process has reserved, or 0 if that is not known. */
export function reservedBytes(): number {
  return Number(readAboutSelf("status")?.match(/VmSize:\s+(\d+)/)?.[1] ?? 0) * 1024;
}

let addressLimit: number | undefined;

/** How many more bytes `ulimit -v` lets the process reserve. */
export function addressSpaceLeft(): number {
  addressLimit ??= Number(
    readAboutSelf("limits")?.match(/Max address space +(\d+)/)?.[1] ?? Infinity,
  );
  if (addressLimit === Infinity) return Infinity;
  return addressLimit - reservedBytes();
}

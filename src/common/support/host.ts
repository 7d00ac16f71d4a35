/** The globals that some runtimes lack (worklets, QuickJS), looked up only when they are needed. */
interface Host {
  setTimeout?(callback: () => void, delay: number): unknown;
  clearTimeout?(timer: unknown): void;
  setInterval?(callback: () => void, delay: number): unknown;
  clearInterval?(timer: unknown): void;
  performance?: { now(): number };
  crypto?: { getRandomValues(target: Uint32Array): Uint32Array };
  navigator?: { hardwareConcurrency?: number };
  crossOriginIsolated?: boolean;
}

export const host = globalThis as Host;

interface Port {
  onmessage: (() => void) | null;
  postMessage(message: unknown): void;
  close(): void;
  ref?(): void;
  unref?(): void;
}

export interface Ports {
  readonly port1: Port;
  readonly port2: Port;
}

/**
 * The globals that some runtimes lack, such as worklets and QuickJS. They are looked up only when
 * needed.
 */
interface Host {
  setTimeout?(callback: () => void, delay: number): unknown;
  clearTimeout?(timer: unknown): void;
  setInterval?(callback: () => void, delay: number): unknown;
  clearInterval?(timer: unknown): void;
  performance?: { now(): number };
  crypto?: { getRandomValues(target: Uint32Array): Uint32Array };
  navigator?: { hardwareConcurrency?: number };
  crossOriginIsolated?: boolean;
  MessageChannel?: new () => Ports;
  MessagePort?: { prototype: Port };
  document?: object;
  Deno?: object;
  process?: { getBuiltinModule?(name: string): unknown };
}

export const host = globalThis as object as Host;

// The parts of IndexedDB and other web APIs that the store uses, since the package is compiled without
// the DOM's types.

export interface DatabaseRequest<T> {
  readonly result: T;
  readonly error: Error | null;
  onsuccess: (() => void) | null;
  onerror: (() => void) | null;
}

export interface OpenRequest extends DatabaseRequest<Database> {
  onupgradeneeded: (() => void) | null;
}

export interface Database {
  readonly objectStoreNames: ArrayLike<string> & { contains(name: string): boolean };
  onversionchange: (() => void) | null;
  onclose: (() => void) | null;
  createObjectStore(name: string): { createIndex(name: string, path: string): unknown };
  transaction(
    name: string,
    mode: "readonly" | "readwrite",
    options: { durability: "strict" | "relaxed" },
  ): Transaction;
  close(): void;
}

export interface Transaction {
  readonly error: Error | null;
  oncomplete: (() => void) | null;
  onabort: (() => void) | null;
  objectStore(name: string): ObjectStore;
  commit?(): void;
  abort(): void;
}

export interface ObjectStore {
  get(key: unknown): DatabaseRequest<unknown>;
  getAll(range: unknown): DatabaseRequest<unknown[]>;
  getAllKeys(range: unknown, count?: number): DatabaseRequest<unknown[]>;
  put(value: unknown, key: unknown): unknown;
  delete(keyOrRange: unknown): unknown;
  index(name: string): Pick<ObjectStore, "getAllKeys">;
}

export interface Broadcast {
  onmessage: ((event: { data: string }) => void) | null;
  postMessage(message: string): void;
  unref?(): void;
  close(): void;
}

export interface LockManager {
  request(
    name: string,
    options: { mode?: "shared"; ifAvailable?: boolean; signal?: AbortSignal },
    whileHeld: (lock: object | null) => unknown,
  ): Promise<unknown>;
}

export const web = globalThis as unknown as {
  indexedDB?: { open(name: string, version: number): OpenRequest };
  IDBKeyRange: {
    bound(lower: unknown, upper: unknown, isLowerOpen?: boolean, isUpperOpen?: boolean): unknown;
    upperBound(upper: unknown): unknown;
  };
  BroadcastChannel?: new (name: string) => Broadcast;
  document?: object;
  navigator?: { locks?: LockManager };
  addEventListener?(
    type: string,
    listener: (event: { target: unknown; persisted?: boolean }) => void,
    options: { capture: boolean },
  ): void;
};

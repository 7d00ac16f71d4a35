import { FORMAT } from "../atomic.js";
import { host } from "../support/host.js";

/*
 * A thread must have one reference cache for given slots and one Holder for a mutex, however many
 * handles and copies of the package they arrive through. Posted buffers lose their identity, so
 * they are found by id, in a table on the global object that the first use creates.
 */

interface Local {
  /** A mutex that is held outlives its users: the thread may attach it again to unlock it. */
  readonly value: object & { held?: boolean };
  users: number;
}

interface Table {
  readonly locals: Map<string, Local>;
  readonly releases: FinalizationRegistry<string>;
  readonly idPrefix: string;
  nextId: number;
}

function newTable(): Table {
  const locals = new Map<string, Local>();
  const releases = new FinalizationRegistry((id: string) => {
    const local = locals.get(id);
    if (local && --local.users === 0 && !local.value.held) locals.delete(id);
  });
  // Worklets have no `crypto`.
  const random = host.crypto?.getRandomValues(new Uint32Array(4)) ?? [Math.random(), Math.random()];
  return { locals, releases, idPrefix: random.join("."), nextId: 0 };
}

function table(): Table {
  const key = Symbol.for(`multiplatform-atomics.thread.${FORMAT}`);
  return ((globalThis as Record<symbol, Table | undefined>)[key] ??= newTable());
}

/** An id that no other thread will make. */
export function newId(): string {
  const current = table();
  return `${current.idPrefix}:${current.nextId++}`;
}

/** This thread's object for `id`, made by `create` if there is none. It is kept while any `user` lives. */
export function threadLocal<T extends object>(id: string, user: object, create: () => T): T {
  const { locals, releases } = table();
  const local = locals.get(id) ?? { value: create(), users: 0 };
  locals.set(id, local);
  local.users++;
  releases.register(user, id);
  return local.value as T;
}

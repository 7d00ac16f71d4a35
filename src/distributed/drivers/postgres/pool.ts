import { realPause } from "../../../common/host/real-timers.js";
import { ignore } from "../../errors.js";

/** A `Pool` of the package `pg`. */
export interface PostgresPool {
  readonly totalCount: number;
  readonly idleCount: number;
  readonly waitingCount: number;
  /** Lends a connection. */
  connect(): Promise<unknown>;
}

interface Emitter {
  on(event: string, listener: (argument: never) => void): unknown;
  off(event: string, listener: (argument: never) => void): unknown;
}

/** What the store uses of a client from the pool. */
export interface Client extends Emitter {
  /** The id that the other end gave for its process. */
  readonly processID: number;
  query(config: object): Promise<unknown>;
  release(destroys?: boolean): void;
  unref?(): void;
}

interface Pool extends PostgresPool, Emitter {
  readonly options: { readonly max: number; readonly password?: unknown };
  readonly ending: boolean;
  readonly Client: new (options: object) => { host: string; port: number };
  connect(): Promise<Client>;
  emit(event: string, client: Client): unknown;
  end(): Promise<void>;
}

/** How long the store waits for the application to give a connection back before it opens its own. */
const FULL_POOL_PATIENCE_MS = 50;

/** One connection is for LISTEN. The others stand in for a full pool, and two of them may wait for a key. */
const OWN_POOL = {
  max: 4,
  min: 0,
  idleTimeoutMillis: 2000,
  connectionTimeoutMillis: 5000,
  allowExitOnIdle: true,
};

function toPool(pool: unknown): Pool {
  const { connect, options, totalCount } = Object(pool) as Partial<Pool>;
  if (typeof connect === "function" && options && typeof totalCount === "number")
    return pool as Pool;
  // What was given is not shown, since it may be a URL or settings with a password.
  throw new TypeError(
    'Expected a Pool of the package "pg", as in new pg.Pool({ connectionString })',
  );
}

/**
 * Lends the store its connections. They come from the user's pool while that has any. But an application may
 * hold them all for longer than a lease, or while it awaits the store, so there is a small pool besides.
 */
export class Pools {
  readonly address: string;
  readonly #users: Pool;
  #own: Pool | undefined;
  /** The requests that the user's pool has kept waiting. They cannot be taken back, so no more are added. */
  #overdueCount = 0;

  constructor(pool: unknown) {
    this.#users = toPool(pool);
    // A client works out its address from the options and the environment, without connecting.
    const { host, port } = new this.#users.Client(this.#users.options);
    this.address = `${host}:${port}`;
    // Without a listener, a restart of the server would end the process, by way of a connection that the
    // store has left idle in the pool.
    this.#users.off("error", ignore);
    this.#users.on("error", ignore);
  }

  get hasEnded(): boolean {
    return this.#users.ending;
  }

  async borrow(): Promise<Client> {
    const users = this.#users;
    if (this.#overdueCount > 0) return this.borrowOwn().catch(() => users.connect());
    const isFull = users.totalCount - users.idleCount + users.waitingCount >= users.options.max;
    const fromUsers = users.connect();
    if (!isFull) return fromUsers;
    const inTime = await Promise.race([fromUsers, realPause(FULL_POOL_PATIENCE_MS)]);
    if (inTime) return fromUsers;
    this.#overdueCount++;
    fromUsers.finally(() => this.#overdueCount--).catch(ignore);
    const both = [fromUsers, this.borrowOwn()];
    const first = await Promise.any(both).catch(() => fromUsers);
    for (const each of both) each.then((client) => client === first || client.release(), ignore);
    return first;
  }

  /** Borrows a connection that does not count against the user's pool. */
  borrowOwn(): Promise<Client> {
    const users = this.#users;
    if (users.ending) return users.connect();
    if (!this.#own) {
      const { options } = users;
      // The pool hides the password from a spread.
      const ownOptions = { ...options, password: options.password, ...OWN_POOL };
      this.#own = new (users.constructor as new (options: object) => Pool)(ownOptions);
      this.#own.on("error", ignore);
      // The application may set each new connection up, as with SET ROLE.
      this.#own.on("connect", (client: Client) => users.emit("connect", client));
    }
    return this.#own.connect();
  }

  /** A later unlock may open another connection, which soon closes by itself. */
  close(): void {
    this.#own?.end().catch(ignore);
    this.#own = undefined;
  }
}

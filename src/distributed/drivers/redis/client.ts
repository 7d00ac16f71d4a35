/** An ioredis or node-redis client, single or cluster. Only its shape is known here. */
export type RedisClient = { duplicate(): unknown } & (
  { evalsha: unknown; status: unknown } | { evalSha: unknown; isOpen: unknown }
);

export interface Invocation {
  readonly command: "eval" | "evalsha";
  /** Its text or its digest. */
  readonly script: string;
  readonly keys: string[];
  readonly args: string[];
  readonly mayWrite: boolean;
}

/** A way to get scripts run. */
export interface Sender {
  /** Whether the user lets commands wait for a server that is away. */
  readonly queuesOffline: boolean;
  send(invocation: Invocation): Promise<unknown>;
  /** Whether it has been closed, or has given up for good. */
  isClosed(): boolean;
  /** Whether a command would now fail without being sent. */
  isRefusing(): boolean;
  /** How often a connection has broken. Across that, a client may have sent a command twice without telling. */
  breaks(): number;
  /** Whether `error` means that the connection broke and the client leaves a second try to its caller. */
  leavesResend(error: unknown): boolean;
}

/** What a connection of the store's own can do. */
export interface OpenConnection extends Pick<Sender, "send"> {
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  select(database: number): Promise<unknown>;
  /** Redis's `WAIT`. */
  waitForReplicas(count: number, timeout: number): Promise<unknown>;
}

/**
 * A connection of the store's own, to one server. It ends at its first mishap: a client that comes back
 * by itself sends commands again, subscribes with nobody to catch a refusal, and is hard to stop meanwhile.
 */
export interface Connection {
  readonly ready: Promise<OpenConnection>;
  /** Whatever its state, and however often. */
  destroy(): void;
}

export interface ConnectionEvents {
  onMessage(channel: string): void;
  /** It may be called more than once, but never from within `connect`. */
  onEnd(): void;
}

/** What the two libraries do differently. */
export interface Client extends Sender {
  /** Whether it picks a server for each command, so that a `WAIT` need not follow its write. */
  readonly routesCommands: boolean;
  /** What the client itself puts before each key. */
  readonly keyPrefix: string;
  readonly isCluster: boolean;
  /** Asks the server, since a `select` of the user's leaves no trace in the options. */
  database(): Promise<number>;
  /** In a cluster, to any one node: each hears what is published on all. */
  connect(events: ConnectionEvents): Connection;
}

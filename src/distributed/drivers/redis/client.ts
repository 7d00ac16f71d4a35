/**
 * An ioredis or node-redis client, single or cluster. The type is structural, so that neither package
 * is a dependency.
 */
export type RedisClient = { duplicate(): unknown } & (
  { evalsha: unknown; status: unknown } | { evalSha: unknown; isOpen: unknown }
);

export interface Invocation {
  readonly command: "eval" | "evalsha";
  /** The script's text for `eval`, or its digest for `evalsha`. */
  readonly script: string;
  readonly keys: string[];
  readonly args: string[];
  readonly mayWrite: boolean;
}

/** Something that sends scripts to Redis: the user's client, or a `ReplicatedSender`. */
export interface Sender {
  /** Whether commands are queued while the server is unreachable. The user configures that. */
  readonly queuesOffline: boolean;
  send(invocation: Invocation): Promise<unknown>;
  /** Whether the client has been closed, or has stopped reconnecting. */
  isClosed(): boolean;
  /** Whether a command would now fail without being sent. */
  isRefusing(): boolean;
  /**
   * How often a connection has broken. If this changes during a command, the client may have sent it
   * twice.
   */
  disconnectCount(): number;
  /**
   * Whether `error` means that the connection broke, and that the client will not resend the command by
   * itself.
   */
  needsManualResend(error: unknown): boolean;
}

/** The methods of a `Connection` that is ready. */
export interface OpenConnection extends Pick<Sender, "send"> {
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  select(database: number): Promise<unknown>;
  /** Sends `WAIT`. */
  waitForReplicas(count: number, timeout: number): Promise<unknown>;
}

/**
 * A connection that the store opens for itself, to one server. It ends at its first error and does not
 * reconnect. A client that reconnects would resend commands, would resubscribe with nobody to catch an
 * error, and is hard to stop meanwhile.
 */
export interface Connection {
  readonly ready: Promise<OpenConnection>;
  /** This may be called in any state, and more than once. */
  destroy(): void;
}

export interface ConnectionEvents {
  onMessage(channel: string): void;
  /** This may be called more than once, but never from within `connect`. */
  onEnd(): void;
}

/** An adapter for the user's client, which hides the differences between ioredis and node-redis. */
export interface Client extends Sender {
  /**
   * Whether it picks a server for each command, so that a `WAIT` may go to another server than its
   * write.
   */
  readonly routesCommands: boolean;
  /** What the client itself puts before each key. */
  readonly keyPrefix: string;
  readonly isCluster: boolean;
  /** Sends a command that has no keys to a primary, or in a cluster to any node. */
  command(words: string[]): Promise<unknown>;
  /** This asks the server, since the client's options do not show a later `select` by the user. */
  database(): Promise<number>;
  /** In a cluster this connects to any one node, since each receives what is published on all. */
  connect(events: ConnectionEvents): Connection;
}

/**
 * An ioredis or node-redis client, single or cluster. The type is structural, so that neither package
 * is a dependency.
 */
export type RedisClient = {
  /** Makes another client with the same settings. */
  duplicate(): unknown;
} & ({ evalsha: unknown; status: unknown } | { evalSha: unknown; isOpen: unknown });

interface Invocation {
  readonly command: "eval" | "evalsha";
  /** The script's text for `eval`, or its digest for `evalsha`. */
  readonly script: string;
  readonly keys: string[];
  readonly args: string[];
}

/** The methods of a `Connection` that is ready. */
export interface OpenConnection {
  /** The command's name is in lower case. No prefix is put before its keys. */
  command(words: string[]): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  /** From now on the connection does not keep the process alive. */
  unref(): void;
  /** If a Sentinel named this server, the number of its replicas that were healthy as far as that knew. */
  readonly replicasAtSentinel?: number;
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
export interface Client {
  readonly topology: "single" | "sentinel" | "cluster";
  /** Where the client looks for Redis, in words for an error's message. It has no password. */
  readonly address: string;
  /** What the client itself puts before each key. */
  readonly keyPrefix: string;
  /** Whether commands are queued while the server is unreachable. The user configures that. */
  readonly queuesOffline: boolean;
  send(invocation: Invocation): Promise<unknown>;
  /** Sends a command that has no keys to a primary, or in a cluster to any node. */
  command(words: string[]): Promise<unknown>;
  isReady(): boolean;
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
  /**
   * Calls `listener` when the client's next command may reach a server that has restarted, or another
   * one. Returns a function that removes the listener.
   */
  onReconnect(listener: () => void): () => void;
  /** In a cluster, the address of the node that has `slot`, as far as the client knows. */
  nodeOf(slot: number): string | undefined;
  /** Makes the client ask Sentinel for the primary again, if it would not do so by itself. */
  followSentinel(): void;
  /**
   * Through Sentinel this connects to the primary that Sentinel names now. In a cluster it connects to
   * `node`, an address as a redirection gives it, or else to any node.
   */
  connect(events: ConnectionEvents, node?: string): Connection;
}

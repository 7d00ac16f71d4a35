import type { Client, Connection, ConnectionEvents, OpenConnection, Sender } from "./client.js";

export interface Ioredis {
  readonly isCluster: boolean;
  readonly status: string;
  readonly options: {
    keyPrefix?: unknown;
    enableOfflineQueue?: boolean;
    autoResendUnfulfilledCommands?: boolean;
  };
  eval(script: string, keyCount: number, ...rest: string[]): Promise<unknown>;
  evalsha(digest: string, keyCount: number, ...rest: string[]): Promise<unknown>;
  call(command: string, ...args: string[]): Promise<unknown>;
  /** Only a cluster client has this. */
  nodes(role: "master"): Ioredis[];
  duplicate(overrides: object): Ioredis;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  select(database: number): Promise<unknown>;
  client(subcommand: "INFO"): Promise<string>;
  wait(count: number, timeout: number): Promise<unknown>;
  disconnect(): void;
  on(event: string, listener: (argument: never) => void): unknown;
}

const NO_RECONNECT = {
  lazyConnect: true,
  retryStrategy: null,
  sentinelRetryStrategy: null,
  reconnectOnError: null,
  failoverDetector: false,
  enableAutoPipelining: false,
};

function senderOn(client: Ioredis): Sender["send"] {
  return ({ command, script, keys, args }) =>
    client[command](script, keys.length, ...keys, ...args);
}

function anyNodeOf(cluster: Ioredis): Ioredis {
  const nodes = cluster.nodes("master");
  if (nodes.length === 0) throw new Error("The cluster has no known node");
  return nodes[Math.floor(Math.random() * nodes.length)];
}

function connect(client: Ioredis, events: ConnectionEvents): Connection {
  let own: Ioredis | undefined;

  async function open(): Promise<OpenConnection> {
    const connection = (client.isCluster ? anyNodeOf(client) : client).duplicate(NO_RECONNECT);
    own = connection;
    // `connect` only rejects with "Connection is closed", so the real cause is taken from the event.
    let cause: unknown;
    connection.on("error", (error) => (cause ??= error));
    connection.on("message", events.onMessage);
    connection.on("end", events.onEnd);
    await connection.connect().catch((error) => (cause ??= error));
    // If it may not select its database, the client emits an error and still becomes ready.
    if (cause) throw cause;
    return {
      send: senderOn(connection),
      subscribe: (channel) => connection.subscribe(channel),
      unsubscribe: (channel) => connection.unsubscribe(channel),
      select: (database) => connection.select(database),
      waitForReplicas: (count, timeout) => connection.wait(count, timeout),
    };
  }

  const ready = open();
  ready.catch(events.onEnd);
  // On a socket that has closed, `disconnect` would leave a timer running for seconds.
  return { ready, destroy: () => own?.status !== "end" && own?.disconnect() };
}

interface DisconnectTracker {
  disconnectCount: number;
  /** The reject functions of the commands that would never be settled if the connection broke. */
  readonly unanswered: Set<(error: Error) => void>;
}

/** There is one tracker for each client, however many stores use it. */
const trackers = /* @__PURE__ */ new WeakMap<Ioredis, DisconnectTracker>();

function trackerOf(client: Ioredis): DisconnectTracker {
  const known = trackers.get(client);
  if (known) return known;
  const tracker: DisconnectTracker = { disconnectCount: 0, unanswered: new Set() };
  trackers.set(client, tracker);
  // A client that is not ready has sent nothing, so a close at that time does not count.
  let wasReady = client.status === "ready";
  client.on("ready", () => (wasReady = true));
  client.on("close", () => {
    if (!wasReady) return;
    wasReady = false;
    tracker.disconnectCount++;
    const error = new Error("The connection to Redis closed before the reply arrived");
    tracker.unanswered.forEach((reject) => reject(error));
    tracker.unanswered.clear();
  });
  if (client.isCluster) client.on("-node", () => tracker.disconnectCount++);
  return tracker;
}

/**
 * If resending is turned off, ioredis 5 never settles a command that was in flight when the connection
 * broke.
 */
function failingOnDisconnect(
  send: Sender["send"],
  { unanswered }: DisconnectTracker,
): Sender["send"] {
  return (invocation) =>
    new Promise((resolve, reject) => {
      unanswered.add(reject);
      send(invocation)
        .finally(() => unanswered.delete(reject))
        .then(resolve, reject);
    });
}

export function fromIoredis(client: Ioredis): Client {
  const { options, isCluster } = client;
  const queuesOffline = options.enableOfflineQueue !== false;
  const tracker = trackerOf(client);
  const send = senderOn(client);
  return {
    isCluster,
    routesCommands: isCluster,
    keyPrefix: String(options.keyPrefix ?? ""),
    queuesOffline,
    send:
      options.autoResendUnfulfilledCommands === false ? failingOnDisconnect(send, tracker) : send,
    isClosed: () => client.status === "end",
    isRefusing: () => client.status === "end" || (!queuesOffline && client.status !== "ready"),
    disconnectCount: () => tracker.disconnectCount,
    // ioredis resends by itself, unless the user has turned that off.
    needsManualResend: () => false,
    command: ([name, ...args]) => client.call(name, ...args),
    database: async () => Number(/ db=(\d+)/.exec(await client.client("INFO"))![1]),
    connect: (events) => connect(client, events),
  };
}

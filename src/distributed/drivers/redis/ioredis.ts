import type { Client, Connection, ConnectionEvents, OpenConnection } from "./client.js";
import { onAnyOf } from "./reconnections.js";

interface Endpoint {
  host: string;
  port: number;
}

export interface Ioredis {
  readonly isCluster: boolean;
  readonly status: string;
  readonly options: Partial<Endpoint> & {
    path?: string;
    sentinels?: unknown;
    name?: string;
    natMap?: Record<string, Endpoint> | ((address: string) => Endpoint | null);
    keyPrefix?: unknown;
    enableOfflineQueue?: boolean;
    autoResendUnfulfilledCommands?: boolean;
  };
  readonly stream: { unref(): void };
  eval(script: string, keyCount: number, ...rest: string[]): Promise<unknown>;
  evalsha(digest: string, keyCount: number, ...rest: string[]): Promise<unknown>;
  call(command: string, ...args: string[]): Promise<unknown>;
  /** Only a cluster client has this. */
  nodes(role: "master"): Ioredis[];
  duplicate(overrides: object): Ioredis;
  connect(): Promise<unknown>;
  subscribe(channel: string): Promise<unknown>;
  unsubscribe(channel: string): Promise<unknown>;
  disconnect(reconnects?: boolean): void;
  on(event: string, listener: (argument: never) => void): unknown;
}

const OWN_CONNECTION = {
  lazyConnect: true,
  retryStrategy: null,
  sentinelRetryStrategy: null,
  reconnectOnError: null,
  failoverDetector: false,
  enableAutoPipelining: false,
  // The check prints a warning if INFO is denied.
  enableReadyCheck: false,
  keyPrefix: "",
  // The user's limits may be shorter than a WAIT.
  commandTimeout: undefined,
  socketTimeout: undefined,
};

function anyNodeOf(cluster: Ioredis): Ioredis {
  const nodes = cluster.nodes("master");
  if (nodes.length === 0) throw new Error("The cluster has no known node");
  return nodes[Math.floor(Math.random() * nodes.length)];
}

function endpointOf({ options: { natMap } }: Ioredis, node: string): Endpoint {
  const mapped = typeof natMap === "function" ? natMap(node) : natMap?.[node];
  const colon = node.lastIndexOf(":");
  return mapped ?? { host: node.slice(0, colon), port: Number(node.slice(colon + 1)) };
}

function connect(client: Ioredis, events: ConnectionEvents, node: string | undefined): Connection {
  let own: Ioredis | undefined;

  async function open(): Promise<OpenConnection> {
    const model = client.isCluster ? anyNodeOf(client) : client;
    const connection = model.duplicate({
      ...OWN_CONNECTION,
      ...(node && endpointOf(client, node)),
    });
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
      command: ([name, ...args]) => connection.call(name, ...args),
      subscribe: (channel) => connection.subscribe(channel),
      unsubscribe: (channel) => connection.unsubscribe(channel),
      unref: () => connection.stream.unref(),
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

function trackDisconnects(client: Ioredis): DisconnectTracker {
  const tracker: DisconnectTracker = { disconnectCount: 0, unanswered: new Set() };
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
  send: Client["send"],
  { unanswered }: DisconnectTracker,
): Client["send"] {
  return (invocation) =>
    new Promise((resolve, reject) => {
      unanswered.add(reject);
      send(invocation)
        .finally(() => unanswered.delete(reject))
        .then(resolve, reject);
    });
}

function addressOf({ isCluster, options }: Ioredis): string {
  if (isCluster) return "the cluster's nodes";
  if (options.sentinels) return `the Sentinels of "${options.name}"`;
  return options.path ?? `${options.host}:${options.port}`;
}

export function fromIoredis(client: Ioredis): Client {
  const { options, isCluster } = client;
  const queuesOffline = options.enableOfflineQueue !== false;
  const tracker = trackDisconnects(client);
  const send: Client["send"] = ({ command, script, keys, args }) =>
    client[command](script, keys.length, ...keys, ...args);
  const isReady = (): boolean => client.status === "ready";
  return {
    topology: isCluster ? "cluster" : options.sentinels ? "sentinel" : "single",
    address: addressOf(client),
    keyPrefix: String(options.keyPrefix ?? ""),
    queuesOffline,
    send:
      options.autoResendUnfulfilledCommands === false ? failingOnDisconnect(send, tracker) : send,
    command: ([name, ...args]) => client.call(name, ...args),
    isReady,
    isClosed: () => client.status === "end",
    isRefusing: () => client.status === "end" || (!queuesOffline && !isReady()),
    disconnectCount: () => tracker.disconnectCount,
    // ioredis resends by itself, unless the user has turned that off.
    needsManualResend: () => false,
    // A cluster client drops a node that has disconnected, and connects to it again when it is needed.
    onReconnect: (listener) => onAnyOf(client, ["ready", "-node"], listener),
    // Left alone, it stays with a former primary until Sentinel ends its connection, ten seconds later.
    followSentinel: () => options.sentinels && isReady() && client.disconnect(true),
    connect: (events, node) => connect(client, events, node),
  };
}

import { endpointOf } from "./addresses.js";
import type { Connection, ConnectionEvents, OpenConnection } from "./client.js";
import type { Ioredis } from "./ioredis-types.js";
import { connectThrough, type Sentinels } from "./sentinel.js";

const OWN_CONNECTION = {
  lazyConnect: true,
  retryStrategy: null,
  reconnectOnError: null,
  sentinels: null,
  enableAutoPipelining: false,
  // The check prints a warning if INFO is denied.
  enableReadyCheck: false,
  keyPrefix: "",
  // The user's limits may be shorter than a WAIT.
  commandTimeout: undefined,
  socketTimeout: undefined,
  // A server that is frozen would keep the socket open, and the process alive.
  disconnectTimeout: 0,
};

const SENTINEL_DEFAULTS = { host: "127.0.0.1", port: 26_379 };

/** Opens a connection of the store's own, with the options of the user's client. */
export function connect(
  client: Ioredis,
  events: ConnectionEvents,
  node: string | undefined,
): Connection {
  if (client.options.sentinels) return connectThrough(sentinelsOf(client), events);
  return connectLike(client, events, node ? endpointOf(node, client.options.natMap) : {});
}

function sentinelsOf(client: Ioredis): Sentinels {
  const { options } = client;
  const login = { username: options.sentinelUsername, password: options.sentinelPassword, db: 0 };
  const forSentinel = { ...SENTINEL_DEFAULTS, ...login, tls: options.sentinelTLS, protocol: 2 };
  const tls = options.enableTLSForSentinelMode ? options.tls : undefined;
  return {
    name: options.name!,
    connectToAll: (events) =>
      options.sentinels!.map((endpoint) =>
        connectLike(client, events, { ...forSentinel, ...endpoint }),
      ),
    connectToPrimary: (events, address) =>
      connectLike(client, events, { tls, ...endpointOf(address, options.natMap) }),
  };
}

function anyNodeOf(cluster: Ioredis): Ioredis {
  const nodes = cluster.nodes("master");
  if (nodes.length === 0) throw new Error("The cluster has no known node");
  return nodes[Math.floor(Math.random() * nodes.length)];
}

function connectLike(client: Ioredis, events: ConnectionEvents, overrides: object): Connection {
  let own: Ioredis | undefined;

  async function open(): Promise<OpenConnection> {
    const model = client.isCluster ? anyNodeOf(client) : client;
    const connection = model.duplicate({ ...OWN_CONNECTION, ...overrides });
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

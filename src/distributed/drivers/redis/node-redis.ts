import { ignore, messageOf } from "../../support/errors.js";
import type { Client, Connection, ConnectionEvents, OpenConnection } from "./client.js";
import { onAnyOf } from "./reconnections.js";

interface Options {
  readonly keyPrefix?: unknown;
  readonly socket?: { readonly host?: string; readonly port?: number; readonly path?: string };
  /** The options that a cluster client gives to the clients of its nodes. */
  readonly defaults?: Options;
  readonly legacyMode?: boolean;
  readonly disableOfflineQueue?: boolean;
}

interface ScriptInput {
  keys: string[];
  arguments: string[];
}

type OnMessage = (message: string, channel: string) => void;

export interface NodeRedis {
  readonly isOpen: boolean;
  readonly isReady?: boolean;
  /** Only a cluster client has these two. */
  readonly masters?: { readonly client?: NodeRedis | Promise<NodeRedis> }[];
  readonly nodeByAddress: Map<string, unknown>;
  /** Only a Sentinel client has these two. The second runs `action` on its client for the primary. */
  readonly getSentinelNode?: unknown;
  _execute<T>(isReadonly: false, action: (primary: NodeRedis) => Promise<T>): Promise<T>;
  /** The client from which this one was derived, as by `withTypeMapping`. */
  readonly _self?: NodeRedis;
  readonly options?: Options;
  /** A cluster client keeps its options here. */
  readonly _options?: Options;
  /** The prefix that the client applies. Versions 4 and 5 have none. */
  readonly _keyPrefix?: unknown;
  eval(script: string, input: ScriptInput): Promise<unknown>;
  evalSha(digest: string, input: ScriptInput): Promise<unknown>;
  /** The first form is that of a client for one server, the second Sentinel's, and the third a cluster's. */
  sendCommand(words: string[]): Promise<unknown>;
  sendCommand(isReadonly: boolean, words: string[]): Promise<unknown>;
  sendCommand(key: string | undefined, isReadonly: boolean, words: string[]): Promise<unknown>;
  /** Only a cluster client has these two. */
  getRandomNode(): unknown;
  nodeClient(node: unknown): NodeRedis | Promise<NodeRedis>;
  duplicate(overrides: object): NodeRedis;
  connect(): Promise<unknown>;
  subscribe(channel: string, listener: OnMessage): Promise<unknown>;
  unsubscribe(channel: string, listener: OnMessage): Promise<unknown>;
  unref(): void;
  /** This exists since version 5. */
  destroy?(): unknown;
  disconnect(): Promise<unknown>;
  on(event: string, listener: (error: unknown) => void): unknown;
}

const BROKEN_CONNECTION = /Socket closed unexpectedly|ECONNRESET|EPIPE/;

function isCluster(client: NodeRedis): boolean {
  return client.masters !== undefined;
}

function isSentinel(client: NodeRedis): boolean {
  return client.getSentinelNode !== undefined;
}

function senderOn(client: NodeRedis): Client["send"] {
  return ({ command, script, keys, args }) =>
    client[command === "eval" ? "eval" : "evalSha"](script, { keys, arguments: args });
}

/** Version 4 does not find the key of a script by itself, and tries nodes at random. */
function senderOnCluster(cluster: NodeRedis, keyPrefix: string): Client["send"] {
  return ({ command, script, keys, args }) => {
    const fullKeys = keys.map((key) => keyPrefix + key);
    const words = [command.toUpperCase(), script, String(keys.length), ...fullKeys, ...args];
    return cluster.sendCommand(fullKeys[0], false, words);
  };
}

async function end(client: NodeRedis): Promise<unknown> {
  return client.destroy ? client.destroy() : client.disconnect();
}

/** A duplicate would share the original's cache, and would clear that when it ends. */
const OWN_CONNECTION = { clientSideCache: undefined, pingInterval: undefined };

/** The user's own client may not have heard of a failover yet, so a new one asks the Sentinels. */
async function askSentinel(client: NodeRedis): Promise<NodeRedis> {
  const once = {
    ...OWN_CONNECTION,
    maxCommandRediscovers: 0,
    masterPoolSize: 1,
    replicaPoolSize: 0,
  };
  const asking = client.duplicate(once);
  asking.on("error", ignore);
  try {
    await asking.connect();
    return await asking._execute(false, async (primary) => primary);
  } finally {
    end(asking).catch(ignore);
  }
}

/** Returns a client of one server, whose options a connection to that server can copy. */
async function modelFor(client: NodeRedis, address: string | undefined): Promise<NodeRedis> {
  if (isSentinel(client)) return askSentinel(client);
  if (!isCluster(client)) return client;
  const node = address === undefined ? client.getRandomNode() : client.nodeByAddress.get(address);
  if (!node) throw new Error(`The cluster client knows no node at ${address}`);
  return client.nodeClient(node);
}

function connect(
  client: NodeRedis,
  events: ConnectionEvents,
  node: string | undefined,
): Connection {
  const onMessage: OnMessage = (_, channel) => events.onMessage(channel);
  let isWanted = true;
  /**
   * This is set once the socket has opened or failed. `end` has no effect on one that is still opening.
   */
  let stoppable: NodeRedis | undefined;

  function destroy(): void {
    isWanted = false;
    if (stoppable?.isOpen) end(stoppable).catch(ignore);
  }

  async function open(): Promise<OpenConnection> {
    const connection = (await modelFor(client, node)).duplicate(OWN_CONNECTION);
    await new Promise((resolve, reject) => {
      const becomeStoppable = (): void => {
        stoppable = connection;
        if (!isWanted) destroy();
      };
      // Version 4 sends its handshake right after this event, and has an unhandled rejection if it was
      // ended during it.
      connection.on("connect", () => void Promise.resolve().then(becomeStoppable));
      connection.on("error", (error) => {
        reject(error);
        isWanted = false;
        becomeStoppable();
        events.onEnd();
      });
      connection.connect().finally(becomeStoppable).then(resolve, reject);
    });
    return {
      command: (words) => connection.sendCommand(words),
      subscribe: (channel) => connection.subscribe(channel, onMessage),
      unsubscribe: (channel) => connection.unsubscribe(channel, onMessage),
      unref: () => connection.unref(),
    };
  }

  const ready = open();
  ready.catch(events.onEnd);
  return { ready, destroy };
}

/** Resolves with the clients that hold the connections to the primaries. */
async function primariesOf(client: NodeRedis): Promise<(NodeRedis | undefined)[]> {
  if (isSentinel(client)) return [await client._execute(false, async (primary) => primary)];
  return Promise.all(client.masters?.map((master) => master.client) ?? []);
}

/** Before version 6, a cluster or Sentinel client does not pass on that one inside it has reconnected. */
function onReconnect(client: NodeRedis, listener: () => void): () => void {
  const listenTo = (emitter: NodeRedis): (() => void) =>
    onAnyOf(emitter._self ?? emitter, ["ready", "topology-change"], listener);
  const stop = listenTo(client);
  const inner = primariesOf(client).then(
    (primaries) => primaries.map((primary) => primary && listenTo(primary)),
    () => [],
  );
  return () => {
    stop();
    void inner.then((stops) => stops.forEach((stopInner) => stopInner?.()));
  };
}

function addressOf(client: NodeRedis, { socket = {} }: Options): string {
  if (isCluster(client)) return "the cluster's nodes";
  if (isSentinel(client)) return "the Sentinels";
  return socket.path ?? `${socket.host ?? "localhost"}:${socket.port ?? 6379}`;
}

function refuseUnusable(options: Options, keyPrefix: string): void {
  if (options.legacyMode) {
    throw new TypeError(
      "Expected a node-redis client without legacyMode, whose commands do not return promises",
    );
  }
  if (keyPrefix === "" && (options.keyPrefix || options.defaults?.keyPrefix)) {
    throw new TypeError(
      "This node-redis client has a keyPrefix that it does not apply. " +
        "Remove it, and give the store a prefix if you want one",
    );
  }
}

export function fromNodeRedis(client: NodeRedis): Client {
  const options = client.options ?? client._options ?? {};
  const keyPrefix = String(client._keyPrefix ?? "");
  refuseUnusable(options, keyPrefix);
  const queuesOffline = options.disableOfflineQueue !== true;
  const isRefusing = (): boolean => !client.isOpen || (!queuesOffline && client.isReady === false);
  const topology = isCluster(client) ? "cluster" : isSentinel(client) ? "sentinel" : "single";
  let assumedDisconnects = 0;
  return {
    topology,
    address: addressOf(client, options),
    keyPrefix,
    queuesOffline,
    send: isCluster(client) ? senderOnCluster(client, keyPrefix) : senderOn(client),
    command(words) {
      if (isCluster(client)) return client.sendCommand(undefined, false, words);
      return isSentinel(client) ? client.sendCommand(false, words) : client.sendCommand(words);
    },
    isReady: () => client.isReady ?? client.isOpen,
    isClosed: () => !client.isOpen,
    isRefusing,
    // Only the Sentinel client resends, and it does not say when. So every command is assumed to have
    // met a disconnect.
    disconnectCount: () => (topology === "sentinel" ? assumedDisconnects++ : 0),
    needsManualResend: (error) => BROKEN_CONNECTION.test(messageOf(error)) && !isRefusing(),
    onReconnect: (listener) => onReconnect(client, listener),
    followSentinel: ignore,
    connect: (events, node) => connect(client, events, node),
  };
}

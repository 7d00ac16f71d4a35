import { ignore, messageOf } from "../../errors.js";
import type { Client } from "./client.js";
import { connect, primaryOf } from "./node-redis-connection.js";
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

export type OnMessage = (message: string, channel: string) => void;

export interface NodeRedis {
  readonly isOpen: boolean;
  readonly isReady?: boolean;
  /** Only a cluster client has these three. */
  readonly slots?: ({ readonly master: { readonly address: string } } | undefined)[];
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

/** Resolves with the clients that hold the connections to the primaries. */
async function primariesOf(client: NodeRedis): Promise<(NodeRedis | undefined)[]> {
  if (isSentinel(client)) return [await primaryOf(client)];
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
    nodeOf: (slot) => client.slots?.[slot]?.master.address,
    connect: (events, node) => connect(client, events, node),
  };
}

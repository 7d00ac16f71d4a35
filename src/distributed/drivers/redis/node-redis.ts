import { ignore, messageOf } from "../../errors.js";
import type { Client } from "./client.js";
import { connect, primaryOf } from "./node-redis-connection.js";
import type { NodeRedis, Options } from "./node-redis-types.js";
import { onAnyOf } from "./reconnections.js";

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

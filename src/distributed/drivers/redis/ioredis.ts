import type { Client } from "./client.js";
import { connect } from "./ioredis-connection.js";
import type { Ioredis } from "./ioredis-types.js";
import { onAnyOf } from "./reconnections.js";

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
  // The client stays ready until its socket has closed.
  let endedConnection: number | undefined;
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
    followSentinel() {
      if (!options.sentinels || !isReady() || endedConnection === tracker.disconnectCount) return;
      endedConnection = tracker.disconnectCount;
      client.disconnect(true);
    },
    nodeOf: (slot) => client.slots?.[slot]?.[0],
    connect: (events, node) => connect(client, events, node),
  };
}

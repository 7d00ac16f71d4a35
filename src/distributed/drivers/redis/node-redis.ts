import { ignore, messageOf } from "../../support/errors.js";
import type { Client, Connection, ConnectionEvents, OpenConnection, Sender } from "./client.js";

interface Options {
  readonly keyPrefix?: unknown;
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
  /** Only a cluster client has this. */
  readonly masters?: unknown;
  /** Only a Sentinel client has this. */
  readonly getSentinelNode?: unknown;
  readonly options?: Options;
  /** A cluster client keeps its options here. */
  readonly _options?: Options;
  /** A Sentinel client shows only this one of its options. */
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
  select(database: number): Promise<unknown>;
  clientInfo(): Promise<{ db: number }>;
  wait(count: number, timeout: number): Promise<unknown>;
  /** This exists since version 5. */
  destroy?(): unknown;
  disconnect(): Promise<unknown>;
  on(event: string, listener: (error: unknown) => void): unknown;
}

const BROKEN_CONNECTION = /Socket closed unexpectedly|ECONNRESET|EPIPE/;

function isCluster(client: NodeRedis): boolean {
  return client.masters !== undefined;
}

function senderOn(client: NodeRedis): Sender["send"] {
  return ({ command, script, keys, args }) =>
    client[command === "eval" ? "eval" : "evalSha"](script, { keys, arguments: args });
}

/** Version 4 does not find the key of a script by itself, and tries nodes at random. */
function senderOnCluster(cluster: NodeRedis, keyPrefix: string): Sender["send"] {
  return ({ command, script, keys, args }) => {
    const fullKeys = keys.map((key) => keyPrefix + key);
    const words = [command.toUpperCase(), script, String(keys.length), ...fullKeys, ...args];
    return cluster.sendCommand(fullKeys[0], false, words);
  };
}

async function end(client: NodeRedis): Promise<unknown> {
  return client.destroy ? client.destroy() : client.disconnect();
}

function connect(client: NodeRedis, events: ConnectionEvents): Connection {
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
    const model = isCluster(client) ? await client.nodeClient(client.getRandomNode()) : client;
    // A duplicate would share the original's cache, and would clear that when it ends.
    const connection = model.duplicate({ clientSideCache: undefined });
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
      send: senderOn(connection),
      subscribe: (channel) => connection.subscribe(channel, onMessage),
      unsubscribe: (channel) => connection.unsubscribe(channel, onMessage),
      select: (database) => connection.select(database),
      waitForReplicas: (count, timeout) => connection.wait(count, timeout),
    };
  }

  const ready = open();
  ready.catch(events.onEnd);
  return { ready, destroy };
}

export function fromNodeRedis(client: NodeRedis): Client {
  const options = client.options ?? client._options ?? {};
  if (options.legacyMode) {
    throw new TypeError(
      "Expected a node-redis client without legacyMode, whose commands do not return promises",
    );
  }
  const keyPrefix = String(options.keyPrefix ?? client._keyPrefix ?? "");
  const queuesOffline = options.disableOfflineQueue !== true;
  const isSentinel = client.getSentinelNode !== undefined;
  const isRefusing = (): boolean => !client.isOpen || (!queuesOffline && client.isReady === false);
  let assumedDisconnects = 0;
  return {
    isCluster: isCluster(client),
    routesCommands: isCluster(client) || isSentinel,
    keyPrefix,
    queuesOffline,
    send: isCluster(client) ? senderOnCluster(client, keyPrefix) : senderOn(client),
    isClosed: () => !client.isOpen,
    isRefusing,
    // Only the Sentinel client resends, and it does not say when. So every command is assumed to have
    // met a disconnect.
    disconnectCount: () => (isSentinel ? assumedDisconnects++ : 0),
    needsManualResend: (error) => BROKEN_CONNECTION.test(messageOf(error)) && !isRefusing(),
    command(words) {
      if (isCluster(client)) return client.sendCommand(undefined, false, words);
      return isSentinel ? client.sendCommand(false, words) : client.sendCommand(words);
    },
    database: async () => (await client.clientInfo()).db,
    connect: (events) => connect(client, events),
  };
}

import { ignore } from "../../errors.js";
import { type AddressMap, type Endpoint, endpointOf } from "./addresses.js";
import type { Connection, ConnectionEvents, OpenConnection } from "./client.js";
import type { NodeRedis, OnMessage } from "./node-redis-types.js";
import { connectThrough, type Sentinels } from "./sentinel.js";

interface SentinelOptions {
  readonly name: string;
  readonly sentinelRootNodes: Endpoint[];
  readonly nodeAddressMap?: AddressMap;
  readonly sentinelClientOptions?: { readonly socket?: object };
}

const OWN_CONNECTION = {
  // A duplicate would share the original's cache, and would clear that when it ends.
  clientSideCache: undefined,
  // Its timer would keep the process alive.
  pingInterval: undefined,
};

/** Opens a connection of the store's own, with the options of the user's client. */
export function connect(
  client: NodeRedis,
  events: ConnectionEvents,
  node: string | undefined,
): Connection {
  if (client.getSentinelNode) return connectThrough(sentinelsOf(client), events);
  return connectWith(events, async () => (await modelFor(client, node)).duplicate(OWN_CONNECTION));
}

/** Resolves with a Sentinel client's own client for the primary. */
export function primaryOf(sentinel: NodeRedis): Promise<NodeRedis> {
  return sentinel._execute(false, async (primary) => primary);
}

/** Returns a client of one server, whose options a connection to that server can copy. */
async function modelFor(client: NodeRedis, address: string | undefined): Promise<NodeRedis> {
  if (!client.masters) return client;
  const node = address === undefined ? client.getRandomNode() : client.nodeByAddress.get(address);
  if (!node) throw new Error(`The cluster client knows no node at ${address}`);
  return client.nodeClient(node);
}

/** A Sentinel client keeps its options private, but `duplicate` hands them to its receiver's constructor. */
function optionsOf(sentinel: NodeRedis): SentinelOptions {
  class Receiver {
    readonly _self = sentinel._self;
    constructor(readonly options?: SentinelOptions) {}
  }
  return (sentinel.duplicate.call(new Receiver(), {}) as unknown as Receiver).options!;
}

function sentinelsOf(client: NodeRedis): Sentinels {
  const { name, sentinelRootNodes, nodeAddressMap, sentinelClientOptions } = optionsOf(client);
  const socketTo = (address: string, socket: object | undefined): object => ({
    ...socket,
    ...endpointOf(address, nodeAddressMap),
  });

  async function createForSentinel({ host, port }: Endpoint): Promise<NodeRedis> {
    // A duplicate would bring the primary's login along.
    const Plain = (await primaryOf(client)).constructor as new (options: object) => NodeRedis;
    const socket = socketTo(`${host}:${port}`, sentinelClientOptions?.socket);
    return new Plain({ ...sentinelClientOptions, ...OWN_CONNECTION, RESP: 2, socket });
  }

  async function createForPrimary(address: string): Promise<NodeRedis> {
    const model = await primaryOf(client);
    return model.duplicate({ ...OWN_CONNECTION, socket: socketTo(address, model.options?.socket) });
  }

  return {
    name,
    connectToAll: (events) =>
      sentinelRootNodes.map((node) => connectWith(events, () => createForSentinel(node))),
    connectToPrimary: (events, address) => connectWith(events, () => createForPrimary(address)),
  };
}

async function end(client: NodeRedis): Promise<unknown> {
  return client.destroy ? client.destroy() : client.disconnect();
}

function connectWith(events: ConnectionEvents, create: () => Promise<NodeRedis>): Connection {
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
    const connection = await create();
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

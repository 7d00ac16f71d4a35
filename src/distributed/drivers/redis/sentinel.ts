import { ignore, messageOf } from "../../errors.js";
import type { Connection, ConnectionEvents, OpenConnection } from "./client.js";

/*
 * The store asks the Sentinels itself. The user's client may not have heard of a failover yet, does not tell how
 * many replicas there should be, and asks one Sentinel after another, so that a frozen one holds it up for long.
 */

export interface Sentinels {
  /** The name under which they know the primary. */
  readonly name: string;
  /** Opens a connection to each of them, which speaks RESP2. */
  connectToAll(events: ConnectionEvents): Connection[];
  connectToPrimary(events: ConnectionEvents, address: string): Connection;
}

const UNHEEDED: ConnectionEvents = { onMessage: ignore, onEnd: ignore };

/** Sentinel pings each replica every second. */
const MAX_SILENCE_MS = 3000;

/**
 * A replica that is being promoted must still count. Its flags would not do, since the promotion disconnects it
 * from the Sentinels for a moment.
 */
function isHealthy(fields: unknown): boolean {
  const text = String(fields);
  const silence = Number(/last-ok-ping-reply,(\d+)/.exec(text)?.[1]);
  return text.includes("master-link-status,ok") && silence < MAX_SILENCE_MS;
}

async function ask(
  sentinel: Connection,
  name: string,
): Promise<{ address: string; replicas: number }> {
  const { command } = await sentinel.ready;
  // In this order, a failover between the two answers shows in the address.
  const [replicas, primary] = (await Promise.all([
    command(["sentinel", "replicas", name]).catch(() => []),
    command(["sentinel", "get-master-addr-by-name", name]),
  ])) as [unknown[], string[] | null];
  if (!primary) throw new Error(`It knows no primary named "${name}"`);
  return { address: primary.join(":"), replicas: replicas.filter(isHealthy).length };
}

/** Connects to the primary that the first Sentinel to answer names. */
export function connectThrough(sentinels: Sentinels, events: ConnectionEvents): Connection {
  const opened = sentinels.connectToAll(UNHEEDED);
  const destroyAll = (): void => opened.forEach((connection) => connection.destroy());
  let isWanted = true;

  async function open(): Promise<OpenConnection> {
    const { address, replicas } = await Promise.any(opened.map((it) => ask(it, sentinels.name)))
      .catch(({ errors: [cause] }) => {
        throw new Error(`No Sentinel named the primary. ${messageOf(cause)}`, { cause });
      })
      .finally(destroyAll);
    if (!isWanted) throw new Error("The connection was closed");
    const primary = sentinels.connectToPrimary(events, address);
    opened.push(primary);
    return { ...(await primary.ready), replicasAtSentinel: replicas };
  }

  const ready = open();
  ready.catch(events.onEnd);
  return {
    ready,
    destroy() {
      isWanted = false;
      destroyAll();
    },
  };
}

/** What a script on a key returns. `keyScript` in `lua/shared.ts` makes it. */
export interface Reply {
  readonly answer: string;
  /** Whether the script found that the server evicts no key that has no expiry. */
  readonly keepsKeys: boolean;
  readonly replication: Replication;
}

interface Replica {
  /** Whole seconds since the primary last heard from it. A live one is heard every second. */
  readonly lag: number;
  /** This is false while it loads the primary's data, although it is listed as online then. */
  readonly hasAcknowledged: boolean;
}

/** A primary's report on its replicas. */
export interface Replication {
  /** An id that changes with a failover or a restart. It is empty if there is no report. */
  readonly primary: string;
  readonly online: readonly Replica[];
}

const NO_REPORT: Replication = { primary: "", online: [] };

function readReplication(info: string): Replication {
  if (info === "") return NO_REPORT;
  const replicas = info.matchAll(/,state=online,offset=(\d+),lag=(-?\d+)/g);
  return {
    primary: /master_replid:(\w+)/.exec(info)?.[1] ?? "",
    online: Array.from(replicas, ([, offset, lag]) => ({
      lag: Number(lag),
      hasAcknowledged: offset !== "0",
    })),
  };
}

/** A client may be set to give buffers for strings, and strings for numbers. */
export function readReply(reply: unknown): Reply {
  if (!Array.isArray(reply))
    return { answer: String(reply), keepsKeys: false, replication: NO_REPORT };
  const [answer, keepsKeys, info] = reply.map(String);
  return { answer, keepsKeys: keepsKeys === "1", replication: readReplication(info) };
}

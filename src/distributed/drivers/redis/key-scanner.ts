import { isSideKey } from "../../format/keys.js";
import type { Client } from "./client.js";
import { isReply } from "./failures.js";
import { hasHashTag, hashOf, keyInSlot } from "./hash-slots.js";
import { SCAN } from "./lua/scan.js";
import type { Requests } from "./requests.js";
import { needsClusterClient } from "./set-up.js";

/*
 * Lists keys with SCAN, on each primary in turn. SCAN may give a key twice, so the keys that have been
 * given are remembered. It may also miss keys, if another server takes over its cursor or slots move
 * between nodes. So the listing starts again if the servers are not the same at its end as at its start.
 */

/** Redis looks at about this many keys for a page, which takes it about a millisecond. */
const KEYS_PER_PAGE = "1000";
const MAX_PASSES = 5;
/** One set of millions of keys would stall the event loop whenever it grows. */
const SEEN_SETS = 256;

/** An entry of the reply to CLUSTER SLOTS. */
type SlotRange = [
  first: number,
  last: number,
  primary: [host: unknown, port: unknown, id: unknown],
];

/** Sends SCAN with `args` to one primary. */
type Scan = (args: string[]) => Promise<[cursor: unknown, keys: object]>;

interface Topology {
  /** A text that changes when keys may have moved to another server. */
  readonly id: string;
  readonly primaries: Scan[];
}

function patternFor(prefix: string): string {
  return `${prefix.replace(/[\\*?[\]]/g, "\\$&")}*`;
}

export class KeyScanner {
  readonly #client: Client;
  readonly #requests: Requests;

  constructor(client: Client, requests: Requests) {
    this.#client = client;
    this.#requests = requests;
  }

  /** Implements `Driver.keys`. */
  async *keys(prefix: string): AsyncGenerator<string[]> {
    const { keyPrefix } = this.#client;
    const options = ["MATCH", patternFor(keyPrefix + prefix), "COUNT", KEYS_PER_PAGE];
    const seen: Set<string>[] = [];
    function isNew(key: string): boolean {
      const set = (seen[hashOf(key) % SEEN_SETS] ??= new Set());
      return set.size < set.add(key).size;
    }
    let topology = await this.#topology(prefix);
    for (let passes = 0; passes < MAX_PASSES; passes++) {
      for (const scan of topology.primaries) {
        let cursor = "0";
        do {
          const [next, fullKeys] = await scan([cursor, ...options]);
          // Lua's JSON has an object for an empty list, and a client may be set to give buffers.
          const keys = Object.values(fullKeys).map((key) => String(key).slice(keyPrefix.length));
          yield keys.filter((key) => !isSideKey(key) && isNew(key));
          cursor = String(next);
        } while (cursor !== "0");
      }
      const { id } = topology;
      topology = await this.#topology(prefix);
      if (topology.id === id) return;
    }
    throw new Error(
      `Cannot list all names: the Redis servers changed during each of ${MAX_PASSES} tries`,
    );
  }

  #topology(prefix: string): Promise<Topology> {
    return this.#client.topology === "cluster"
      ? this.#clusterTopology(prefix)
      : this.#serverTopology();
  }

  /**
   * This uses no script, which on a hosted endpoint with several shards would see only one of them. If the
   * server's id is denied, the connection's stands in for it.
   */
  async #serverTopology(): Promise<Topology> {
    const info = String(await this.#ifAllowed(["INFO", "server"]));
    if (!info.includes("_mode:standalone")) {
      const ranges = (await this.#ifAllowed<SlotRange[]>(["CLUSTER", "SLOTS"])) ?? [];
      const nodes = new Set(ranges.map(([, , [host, port]]) => `${host}:${port}`));
      if (nodes.size > 1) throw needsClusterClient();
    }
    const id = /^run_id:.*/m.exec(info)?.[0] ?? (await this.#connectionId());
    return { id, primaries: [(args) => this.#command(["SCAN", ...args])] };
  }

  /** A server that has restarted may give the same number again, but hardly to the same port as well. */
  async #connectionId(): Promise<string> {
    return /^id=\d+ addr=\S+/.exec(String(await this.#ifAllowed(["CLIENT", "INFO"])))?.[0] ?? "";
  }

  /**
   * A client's own list of nodes may be out of date. So this asks the cluster, and reaches each primary
   * through a key in one of its slots. That key begins with `prefix`, as an ACL may demand.
   */
  async #clusterTopology(prefix: string): Promise<Topology> {
    const { keyPrefix } = this.#client;
    const ranges = await this.#command<SlotRange[]>(["CLUSTER", "SLOTS"]);
    const owners = ranges.map(([first, last, [, , id]]) => ({ first, last, node: String(id) }));
    owners.sort((a, b) => a.first - b.first);
    const slots = new Map(owners.map(({ node, first }) => [node, first])).values();
    const routingKeys = hasHashTag(keyPrefix + prefix)
      ? [prefix]
      : Array.from(slots, (slot) => keyInSlot(keyPrefix, prefix, slot));
    const primaries = routingKeys.map(
      (key): Scan =>
        (args) =>
          this.#scanOnNodeOf(key, args),
    );
    return { id: JSON.stringify(owners), primaries };
  }

  async #scanOnNodeOf(key: string, args: string[]): ReturnType<Scan> {
    return JSON.parse(await this.#requests.read({ script: SCAN, keys: [key], args }));
  }

  #command<Reply>(words: string[]): Promise<Reply> {
    return this.#requests.command(words) as Promise<Reply>;
  }

  /** Resolves with `undefined` if the server refuses the command. */
  #ifAllowed<Reply>(words: string[]): Promise<Reply | undefined> {
    return this.#command<Reply>(words).catch((error) => {
      if (isReply(error)) return undefined;
      throw error;
    });
  }
}

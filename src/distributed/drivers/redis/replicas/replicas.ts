import { monotonicNow } from "../../../../common/support/clock.js";
import { messageOf } from "../../../support/errors.js";
import { pause } from "../../../support/time.js";
import type { Client } from "../client.js";
import { BROKEN, classifiedAs, redirectionIn, replyOf, UNCONFIRMED } from "../failures.js";
import { CHECKS } from "../lua/shared.js";
import type { Replication } from "../replies.js";
import { type ScriptRequest, ScriptRunner } from "../scripts.js";
import { Primary } from "./primary.js";
import {
  WAIT_TIMEOUT_MS,
  WaitConnection,
  type WaitRequest,
  type WaitResult,
} from "./wait-connection.js";

/*
 * A write goes through the user's client, which routes and resends it, and its reply tells whether the primary
 * has replicas. If so, the write is confirmed on a second connection, by its proof followed by `WAIT`. A proof
 * is a request that answers `1` only on a server that has the write, and then writes something itself. Redis
 * replicates in order, so a replica that has the proof has the write.
 *
 * A proof may be repeated at will. After a failure it goes through the user's client, to learn whether the
 * write is still there and what the replicas are now, and then the wait begins again on a new connection.
 */

/** A write waits this long for the replicas that are online, which is longer than a lost one is waited for. */
const PATIENCE_MS = 6000;
const RETRY_DELAY_MS = 100;
/** From any node to the owner of a slot, and on to the node that is taking it over. */
const MAX_REDIRECTIONS = 2;

const WAIT_REFUSED = /^(NOPERM|ERR unknown command) /;

/**
 * A write is `"undone"` if another primary has taken over without it. It is `"untraceable"` if its proof fails
 * on what may be the same primary, as when its receipt has been evicted.
 */
export type Fate = "confirmed" | "undone" | "untraceable";

/** Confirms that replicas have the writes of one client. All stores on that client share it. */
export class Replicas {
  readonly #client: Client;
  readonly #scripts: ScriptRunner;
  readonly #primaries = new Map<string, Primary>();
  readonly #connections = new Map<string | undefined, WaitConnection>();

  constructor(client: Client) {
    this.#client = client;
    this.#scripts = new ScriptRunner(client);
  }

  /** Takes note of a primary's report, and returns whether its writes have no replica to wait for. */
  observe(replication: Replication): boolean {
    const primary = this.#primaryOf(replication);
    primary.observe(replication);
    return primary.isAlone;
  }

  /**
   * Waits until `fixed` replicas have a write, or else all that are online. `first` is the report that came
   * with the write, and has been observed. Rejects if they do not get it in time.
   */
  async confirm(
    proof: ScriptRequest,
    first: Replication,
    fixed: number | undefined,
  ): Promise<Fate> {
    const givesUpAt = monotonicNow() + (fixed === undefined ? PATIENCE_MS : WAIT_TIMEOUT_MS);
    let replication = first;
    let failedAt: number | undefined;
    for (;;) {
      try {
        await this.#attempt(proof, replication, fixed, failedAt);
        return "confirmed";
      } catch (cause) {
        const isRefused = WAIT_REFUSED.test(replyOf(cause));
        failedAt = monotonicNow();
        if (isRefused || failedAt >= givesUpAt) {
          const error = new Error(`Replicas did not confirm the write. ${messageOf(cause)}`, {
            cause,
          });
          throw classifiedAs(error, isRefused ? BROKEN : UNCONFIRMED);
        }
      }
      await pause(RETRY_DELAY_MS);
      const reply = await this.#scripts.run(proof, CHECKS.replicas);
      replication = reply.replication;
      if (reply.answer !== "1")
        return replication.primary === first.primary ? "untraceable" : "undone";
      if (this.observe(replication) && fixed === undefined) return "confirmed";
    }
  }

  /** Closes the connections that no store is waiting on. They open again when they are needed. */
  closeUnused(): void {
    this.#connections.forEach((connection) => connection.closeIfUnused());
  }

  async #attempt(
    proof: ScriptRequest,
    replication: Replication,
    fixed: number | undefined,
    failedAt: number | undefined,
  ): Promise<void> {
    const primary = this.#primaryOf(replication);
    const { doubtedAt } = primary;
    const replicas = fixed ?? primary.wanted;
    const notBefore = Math.max(failedAt ?? -Infinity, doubtedAt ?? -Infinity);
    const result = await this.#waitOnOwner({ proof, replicas, notBefore }, primary.node);
    if (result.answer !== "1" || result.primary !== replication.primary) {
      // On a retry this connection is new, so it is the user's client that is out of date.
      if (failedAt !== undefined) this.#client.followSentinel();
      throw new Error("The server that took it is no longer the primary");
    }
    primary.node = result.node;
    const confirmed = await result.count.then(Number, (error) => {
      // By default a server that will not wait is treated like one that does not report its replicas.
      if (fixed === undefined && WAIT_REFUSED.test(replyOf(error))) return replicas;
      throw error;
    });
    if (confirmed < replicas)
      throw new Error(`Only ${confirmed} of ${replicas} replicas had it in time`);
    if (primary.doubtedAt === doubtedAt) primary.doubtedAt = undefined;
  }

  async #waitOnOwner(
    request: WaitRequest,
    firstNode: string | undefined,
  ): Promise<WaitResult & { node: string | undefined }> {
    for (let node = firstNode, redirections = 0; ; redirections++) {
      if (!this.#connections.has(node))
        this.#connections.set(node, new WaitConnection(this.#client, node));
      try {
        return { ...(await this.#connections.get(node)!.wait(request)), node };
      } catch (error) {
        node = this.#client.topology === "cluster" ? redirectionIn(error) : undefined;
        if (node === undefined || redirections === MAX_REDIRECTIONS) throw error;
      }
    }
  }

  #primaryOf({ primary: id }: Replication): Primary {
    if (!this.#primaries.has(id))
      this.#primaries.set(id, new Primary(this.#client.topology === "sentinel"));
    return this.#primaries.get(id)!;
  }
}

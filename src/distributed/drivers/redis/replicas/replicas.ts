import { monotonicNow } from "../../../../common/host/clock.js";
import { pause } from "../../../../common/host/timers.js";
import { messageOf, storeClosed } from "../../../errors.js";
import type { Client } from "../client.js";
import { BROKEN, classifiedAs, isDenied, redirectionIn, UNCONFIRMED } from "../failures.js";
import { slotOf } from "../hash-slots.js";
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
/** From a slot's former owner to its present one, and on to the node that is taking it over. */
const MAX_REDIRECTIONS = 2;

/**
 * A write is `"undone"` if another primary has taken over without it. It is `"untraceable"` if its proof fails
 * on what may be the same primary, as when a hold has been released.
 */
export type Fate = "confirmed" | "undone" | "untraceable";

/** Confirms that replicas have the writes of one client. All stores on that client share it. */
export class Replicas {
  readonly #client: Client;
  readonly #scripts: ScriptRunner;
  readonly #primaries = new Map<string, Primary>();
  readonly #connections = new Map<string, WaitConnection>();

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
        const isRefused = isDenied(cause);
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
    let replicas = fixed ?? primary.wanted;
    const notBefore = Math.max(failedAt ?? -Infinity, doubtedAt ?? -Infinity);
    const result = await this.#waitOnOwner({ proof, replicas, notBefore }, fixed);
    const isSamePrimary = result.primary === replication.primary;
    // On a retry this connection is new, so it is the user's client that is out of date.
    if (!isSamePrimary && failedAt !== undefined) this.#client.followSentinel();
    if (!isSamePrimary || result.answer !== "1")
      throw new Error("The present primary is not known to have it");
    if (fixed === undefined) {
      primary.hearFromSentinel(result.replicasAtSentinel ?? 0);
      replicas = Math.max(replicas, primary.wanted);
    }
    const confirmed = await result.count.then(Number, (error) => {
      // By default a server that will not wait is treated like one that does not report its replicas.
      if (fixed === undefined && isDenied(error)) return replicas;
      throw error;
    });
    if (confirmed < replicas)
      throw new Error(`Only ${confirmed} of ${replicas} replicas had it in time`);
    if (primary.doubtedAt === doubtedAt) primary.doubtedAt = undefined;
  }

  async #waitOnOwner(request: WaitRequest, fixed: number | undefined): Promise<WaitResult> {
    const client = this.#client;
    const { keys, inFlight } = request.proof;
    const isCluster = client.topology === "cluster";
    let node = isCluster ? client.nodeOf(slotOf(client.keyPrefix + keys[0])) : undefined;
    for (let redirections = 0; ; redirections++) {
      if (inFlight.isAbandoned) throw storeClosed();
      try {
        return await this.#connectionTo(node, fixed).wait(request);
      } catch (error) {
        node = isCluster ? redirectionIn(error) : undefined;
        if (node === undefined || redirections === MAX_REDIRECTIONS) throw error;
      }
    }
  }

  /** Each fixed number has its own, since one that cannot be met would hold up the other stores. */
  #connectionTo(node: string | undefined, fixed: number | undefined): WaitConnection {
    const name = `${node} ${fixed}`;
    if (!this.#connections.has(name))
      this.#connections.set(name, new WaitConnection(this.#client, node));
    return this.#connections.get(name)!;
  }

  #primaryOf({ primary: id }: Replication): Primary {
    // A server that gives no report has had no replica that Sentinel could have promoted.
    const hasSentinel = this.#client.topology === "sentinel" && id !== "";
    if (!this.#primaries.has(id)) this.#primaries.set(id, new Primary(hasSentinel));
    return this.#primaries.get(id)!;
  }
}

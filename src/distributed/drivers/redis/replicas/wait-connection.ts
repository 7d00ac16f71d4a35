import { monotonicNow } from "../../../../common/host/clock.js";
import { startWatchdog } from "../../../../common/host/ticker.js";
import { startTimer } from "../../../../common/host/timers.js";
import { ignore } from "../../../errors.js";
import type { Client, Connection, OpenConnection } from "../client.js";
import { CHECKS, digestOf, type Script } from "../lua/shared.js";
import { readReply } from "../replies.js";
import type { ScriptRequest } from "../scripts.js";

export const WAIT_TIMEOUT_MS = 1000;
/** After these two time-outs a connection counts as dead. */
const CONNECT_TIMEOUT_MS = 5000;
const REPLY_TIMEOUT_MS = WAIT_TIMEOUT_MS + 2000;
/** A larger round might not be answered within the time-out. */
const MAX_ROUND_SIZE = 2000;
/** An unused connection is closed after this long. It keeps no process alive meanwhile. */
const IDLE_TIMEOUT_MS = 60_000;

export interface WaitRequest {
  readonly proof: ScriptRequest;
  readonly replicas: number;
  /** The connection must have been opened no earlier than this, by `monotonicNow`. */
  readonly notBefore: number;
}

export interface WaitResult {
  readonly answer: string;
  /** The id of the server that answered, as in `Replication`. */
  readonly primary: string;
  readonly replicasAtSentinel: number | undefined;
  /** How many replicas had the proof's write. It rejects if the server refused to wait. */
  readonly count: Promise<unknown>;
}

interface Waiter extends WaitRequest {
  resolve(result: WaitResult): void;
  reject(error: unknown): void;
}

interface Link extends Connection {
  readonly openedAt: number;
  /** The scripts whose texts have been sent on it. */
  readonly scripts: Set<Script>;
  /** The id of its server, once a proof has reported that. */
  primary?: string;
}

/**
 * Sends proofs to one server, followed by `WAIT`. That command covers only the writes of its own connection,
 * and blocks the connection, so this opens its own. The proofs that queue up during one round share the next.
 */
export class WaitConnection {
  readonly #client: Client;
  readonly #node: string | undefined;
  readonly #queue: Waiter[] = [];
  #round: Waiter[] = [];
  #isRunning = false;
  #link: Link | undefined;
  /** Ends the step that is waiting on the link. */
  #interrupt: () => void = ignore;
  #stopIdleTimer: () => void = ignore;

  constructor(client: Client, node: string | undefined) {
    this.#client = client;
    this.#node = node;
  }

  wait(request: WaitRequest): Promise<WaitResult> {
    return new Promise((resolve, reject) => {
      this.#queue.push({ ...request, resolve, reject });
      if (!this.#isRunning) void this.#run();
    });
  }

  closeIfUnused(): void {
    const waiters = [...this.#round, ...this.#queue];
    if (!waiters.every(({ proof }) => proof.inFlight.isAbandoned)) return;
    for (const { reject } of this.#queue.splice(0)) reject(connectionLost());
    this.#stopIdleTimer();
    this.#disconnect();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    this.#stopIdleTimer();
    // Wait one microtask, so that the other writes whose replies came in this packet join the first round.
    await undefined;
    while (this.#queue.length > 0) {
      const round = (this.#round = this.#queue.splice(0, MAX_ROUND_SIZE));
      try {
        const link = this.#linkFor(round);
        const connection = await this.#withTimeout(CONNECT_TIMEOUT_MS, link.ready);
        await this.#withTimeout(REPLY_TIMEOUT_MS, this.#send(round, connection, link));
      } catch (error) {
        this.#disconnect();
        for (const { reject } of round) reject(error);
      }
    }
    this.#round = [];
    this.#isRunning = false;
    if (this.#link)
      this.#stopIdleTimer = startTimer(IDLE_TIMEOUT_MS, () => this.#disconnect(), false);
  }

  async #send(round: Waiter[], connection: OpenConnection, link: Link): Promise<void> {
    const { scripts } = link;
    const { replicasAtSentinel } = connection;
    const checks = link.primary === undefined ? CHECKS.replicas : "";
    const replies = round.map(({ proof: { script, keys, args }, reject }) => {
      const start = scripts.has(script) ? ["evalsha", digestOf(script)] : ["eval", script.text()];
      scripts.add(script);
      const fullKeys = keys.map((key) => this.#client.keyPrefix + key);
      // Without this, a node that is taking over the key's slot would send the proof back.
      if (this.#node) connection.command(["asking"]).catch(ignore);
      const words = [...start, String(keys.length), ...fullKeys, ...args, checks];
      return connection.command(words).then(readReply, reject);
    });
    const replicas = Math.max(...round.map((waiter) => waiter.replicas));
    const count = connection.command(["wait", String(replicas), String(WAIT_TIMEOUT_MS)]);
    const [answered] = await Promise.all([Promise.all(replies), count.catch(ignore)]);
    answered.forEach((reply, at) => {
      if (!reply) return;
      link.primary ??= reply.replication.primary;
      round[at].resolve({ answer: reply.answer, primary: link.primary, replicasAtSentinel, count });
    });
  }

  #linkFor(round: Waiter[]): Link {
    const openedAt = this.#link?.openedAt ?? Infinity;
    if (round.some(({ notBefore }) => openedAt < notBefore)) this.#disconnect();
    return (this.#link ??= this.#connect());
  }

  #connect(): Link {
    const onEnd = (): unknown => this.#link === link && this.#disconnect();
    const { ready, destroy } = this.#client.connect({ onMessage: ignore, onEnd }, this.#node);
    const link: Link = {
      ready: ready.then((connection) => this.#prepare(connection)),
      destroy,
      openedAt: monotonicNow(),
      scripts: new Set(),
    };
    return link;
  }

  /**
   * The client's options do not show a later `select` by the user, so this asks the server. One that does
   * not tell is left on the database of the options. In a wrong one, the proof of a hold would fail.
   */
  async #prepare(connection: OpenConnection): Promise<OpenConnection> {
    connection.unref();
    if (this.#client.topology === "cluster") return connection;
    const info = await this.#client.command(["client", "info"]).catch(ignore);
    const database = / db=(\d+)/.exec(String(info))?.[1];
    if (database) await connection.command(["select", database]).catch(ignore);
    return connection;
  }

  /** Also rejects when the link ends, since a destroyed client does not always settle its promises. */
  #withTimeout<T>(limit: number, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(connectionLost());
      const stop = startWatchdog(limit, fail);
      // This fails a moment later, so that the client's own error comes first if there is one.
      this.#interrupt = () => (stop(), startTimer(0, fail));
      work.finally(stop).then(resolve, reject);
      if (!this.#link) this.#interrupt();
    });
  }

  #disconnect(): void {
    const link = this.#link;
    this.#link = undefined;
    this.#interrupt();
    this.#interrupt = ignore;
    link?.destroy();
  }
}

function connectionLost(): Error {
  return new Error("The connection on which the store waits for replicas was lost");
}

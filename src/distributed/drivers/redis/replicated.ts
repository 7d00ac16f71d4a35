import { ignore, messageOf } from "../../support/errors.js";
import { startTimer } from "../../support/time.js";
import type { Client, OpenConnection, Connection, Invocation, Sender } from "./client.js";
import { classify, classifiedAs, UNANSWERED } from "./failures.js";

/*
 * Sends scripts so that a write counts only once replicas have it. `WAIT` vouches for the earlier writes
 * of its own connection and holds that up, so this has one to itself, which is never resumed after a
 * break. What gathers during one round trip goes in the next, with one `WAIT` behind it. Reads go the
 * same way, since during a failover the user's client may be talking to another server.
 */

/** How long replicas may take. */
const WAIT_TIMEOUT_MS = 1000;
/** After these a connection counts as dead. A client of Sentinel may have several addresses to try. */
const CONNECT_TIMEOUT_MS = 30_000;
const REPLY_TIMEOUT_MS = WAIT_TIMEOUT_MS + 5000;
/** In place of those two, for an unlock after `close`. */
const CLEANUP_TIMEOUT_MS = 1000;
/** So that a burst is answered in time. */
const MAX_BATCH_SIZE = 2000;
/** How long an unused connection is kept at most. */
const IDLE_TIMEOUT_MS = 3000;

interface QueuedInvocation {
  readonly invocation: Invocation;
  resolve(answer: unknown): void;
  reject(error: unknown): void;
}

interface DedicatedConnection extends Connection {
  /** Ends the round that waits on it. */
  onEnd(): void;
}

export class ReplicatedSender implements Sender {
  readonly queuesOffline: boolean;
  readonly #client: Client;
  readonly #replicas: number;
  #queue: QueuedInvocation[] = [];
  #isRunning = false;
  #dedicated: DedicatedConnection | undefined;
  #stopIdleTimer: () => void = ignore;
  #isClosed = false;
  #database: number | undefined;

  constructor(client: Client, replicas: number) {
    this.queuesOffline = client.queuesOffline;
    this.#client = client;
    this.#replicas = replicas;
  }

  send(invocation: Invocation): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.isClosed()) throw new Error("The Redis client is closed");
      this.#queue.push({ invocation, resolve, reject });
      if (!this.#isRunning) void this.#run();
    });
  }

  isClosed(): boolean {
    return this.#client.isClosed();
  }

  isRefusing(): boolean {
    return this.isClosed();
  }

  breaks(): number {
    return 0;
  }

  leavesResend(): boolean {
    return false;
  }

  /** Drops all that is under way. An unlock may still come, and then has a connection for itself. */
  close(cause: Error): void {
    this.#isClosed = true;
    for (const { reject } of this.#queue.splice(0)) reject(cause);
    this.#stopIdleTimer();
    this.#disconnect();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    this.#stopIdleTimer();
    // Lets the other calls of this tick join.
    await undefined;
    while (this.#queue.length > 0) {
      let connection: OpenConnection;
      try {
        connection = await this.#withTimeout(
          CONNECT_TIMEOUT_MS,
          (this.#dedicated ??= this.#connect()).ready,
        );
      } catch (error) {
        this.#disconnect();
        classify(error, { wasSent: false, isClosed: false });
        for (const { reject } of this.#queue.splice(0)) reject(error);
        break;
      }
      const batch = this.#queue.splice(0, MAX_BATCH_SIZE);
      await this.#withTimeout(REPLY_TIMEOUT_MS, this.#deliver(connection, batch)).catch((error) => {
        // The next round asks anew where the primary is.
        this.#disconnect();
        for (const { reject } of batch) reject(error);
      });
    }
    this.#isRunning = false;
    // The connection is what keeps the process alive until then.
    this.#stopIdleTimer = startTimer(
      this.#isClosed ? 0 : IDLE_TIMEOUT_MS,
      () => this.#disconnect(),
      false,
    );
  }

  /** Settles each errand, but throws for the writes that the replicas have not confirmed. */
  async #deliver(connection: OpenConnection, batch: QueuedInvocation[]): Promise<void> {
    const answers: [QueuedInvocation, unknown][] = [];
    const sent = batch.map((queued) =>
      connection.send(queued.invocation).then((answer) => {
        if (queued.invocation.mayWrite) answers.push([queued, answer]);
        else queued.resolve(answer);
      }, queued.reject),
    );
    const [shortfall] = await Promise.all([
      batch.some(({ invocation }) => invocation.mayWrite) && this.#confirm(connection),
      ...sent,
    ]);
    if (shortfall) throw shortfall;
    for (const [queued, answer] of answers) queued.resolve(answer);
  }

  /** Gives the error, if there is one. */
  async #confirm(connection: OpenConnection): Promise<Error | undefined> {
    const wanted = this.#replicas;
    try {
      const count = Number(await connection.waitForReplicas(wanted, WAIT_TIMEOUT_MS));
      if (count >= wanted) return undefined;
      const message = `Only ${count} of ${wanted} replicas had the write within ${WAIT_TIMEOUT_MS} ms`;
      return classifiedAs(new Error(message), UNANSWERED);
    } catch (cause) {
      const message = `No replica confirmed the write: ${messageOf(cause)}`;
      return classifiedAs(new Error(message, { cause }), UNANSWERED);
    }
  }

  #connect(): DedicatedConnection {
    const onEnd = (): unknown => this.#dedicated === dedicated && this.#disconnect();
    const { ready, destroy } = this.#client.connect({ onMessage: ignore, onEnd });
    const dedicated: DedicatedConnection = {
      ready: ready.then((it) => this.#prepare(it)),
      destroy,
      onEnd: ignore,
    };
    return dedicated;
  }

  async #prepare(connection: OpenConnection): Promise<OpenConnection> {
    // Once only: during a failover the user's client may hang.
    this.#database ??= await this.#client.database();
    await connection.select(this.#database);
    // A server that would refuse WAIT has to say so before anything is written.
    await connection.waitForReplicas(0, 1);
    return connection;
  }

  /** Whether a client settles its promises when it is destroyed depends on its state. */
  #withTimeout<T>(limit: number, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error("The connection to Redis was lost"));
      const stop = startTimer(this.#isClosed ? CLEANUP_TIMEOUT_MS : limit, fail);
      // A moment later, so that the client's own error comes first if there is one.
      if (this.#dedicated) this.#dedicated.onEnd = () => (stop(), startTimer(0, fail));
      work.finally(stop).then(resolve, reject);
    });
  }

  #disconnect(): void {
    const dedicated = this.#dedicated;
    this.#dedicated = undefined;
    dedicated?.onEnd();
    dedicated?.destroy();
  }
}

import { ignore, messageOf } from "../../support/errors.js";
import { startTimer } from "../../support/time.js";
import type { Client, Connection, Invocation, OpenConnection, Sender } from "./client.js";
import { classifiedAs, classify, UNANSWERED } from "./failures.js";

/*
 * Sends scripts so that a write succeeds only once replicas have it. `WAIT` confirms only the earlier
 * writes of its own connection, and blocks that connection. So this uses a dedicated one, which is
 * never resumed after a break. The scripts that queue up during one round trip are sent in the next,
 * followed by one `WAIT`. Reads use the same connection, since during a failover the user's client may
 * be connected to another server.
 */

/** How long replicas may take to confirm a write. */
const WAIT_TIMEOUT_MS = 1000;
/**
 * After these two time-outs a connection counts as dead. A Sentinel client may have several addresses
 * to try.
 */
const CONNECT_TIMEOUT_MS = 30_000;
const REPLY_TIMEOUT_MS = WAIT_TIMEOUT_MS + 5000;
/** This replaces those two for an unlock after `close`. */
const CLEANUP_TIMEOUT_MS = 1000;
/** A larger batch might not be answered within the time-out. */
const MAX_BATCH_SIZE = 2000;
/** An unused connection is closed after this long. */
const IDLE_TIMEOUT_MS = 3000;

interface QueuedInvocation {
  readonly invocation: Invocation;
  resolve(answer: unknown): void;
  reject(error: unknown): void;
}

interface DedicatedConnection extends Connection {
  /** Fails the round trip that is waiting on this connection. */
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

  disconnectCount(): number {
    return 0;
  }

  needsManualResend(): boolean {
    return false;
  }

  /** Rejects everything that is pending. An unlock may still follow, and then opens a new connection. */
  close(cause: Error): void {
    this.#isClosed = true;
    for (const { reject } of this.#queue.splice(0)) reject(cause);
    this.#stopIdleTimer();
    this.#disconnect();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    this.#stopIdleTimer();
    // Wait one microtask, so that the other calls of this tick join the first batch.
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
        // The next batch opens a new connection, which finds the current primary.
        this.#disconnect();
        for (const { reject } of batch) reject(error);
      });
    }
    this.#isRunning = false;
    // The timer need not keep the process alive, since the open connection does.
    this.#stopIdleTimer = startTimer(
      this.#isClosed ? 0 : IDLE_TIMEOUT_MS,
      () => this.#disconnect(),
      false,
    );
  }

  /**
   * Sends a batch and settles its invocations. If the replicas do not confirm, it throws and leaves the
   * writes unsettled.
   */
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

  /** Resolves with an error if too few replicas confirm. */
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
    // This is asked only once, since the user's client may hang during a failover.
    this.#database ??= await this.#client.database();
    await connection.select(this.#database);
    // If the server does not allow WAIT, that has to show before anything is written.
    await connection.waitForReplicas(0, 1);
    return connection;
  }

  /**
   * Also rejects when the connection ends, since a destroyed client does not always settle its
   * promises.
   */
  #withTimeout<T>(limit: number, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error("The connection to Redis was lost"));
      const stop = startTimer(this.#isClosed ? CLEANUP_TIMEOUT_MS : limit, fail);
      // This fails a moment later, so that the client's own error comes first if there is one.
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

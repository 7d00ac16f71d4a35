import { ignore, messageOf } from "../../support/errors.js";
import { startTimer } from "../../support/time.js";
import type { Client, Commands, Connection, Invocation, Sender } from "./client.js";
import { judge, marked, UNANSWERED } from "./failures.js";

/*
 * Sends scripts so that a write counts only once replicas have it. `WAIT` vouches for the earlier writes
 * of its own connection and holds that up, so this has one to itself, which is never resumed after a
 * break. What gathers during one round trip goes in the next, with one `WAIT` behind it. Reads go the
 * same way, since during a failover the user's client may be talking to another server.
 */

/** How long replicas may take. */
const WAIT_TIME = 1000;
/** After these a connection counts as dead. A client of Sentinel may have several addresses to try. */
const CONNECT_TIME = 30_000;
const ANSWER_TIME = WAIT_TIME + 5000;
/** In place of those two, for an unlock after `close`. */
const PARTING_TIME = 1000;
/** So that a burst is answered in time. */
const MAX_ERRANDS = 2000;
/** How long an unused connection is kept at most. */
const LINGER = 3000;

interface Errand {
  readonly invocation: Invocation;
  resolve(answer: unknown): void;
  reject(error: unknown): void;
}

interface Link extends Connection {
  /** Ends the round that waits on it. */
  onEnd(): void;
}

export class ReplicatedSender implements Sender {
  readonly queuesOffline: boolean;
  readonly #client: Client;
  readonly #replicas: number;
  #gathered: Errand[] = [];
  #isRunning = false;
  #link: Link | undefined;
  #stopLingering: () => void = ignore;
  #isParting = false;
  #database: number | undefined;

  constructor(client: Client, replicas: number) {
    this.queuesOffline = client.queuesOffline;
    this.#client = client;
    this.#replicas = replicas;
  }

  send(invocation: Invocation): Promise<unknown> {
    return new Promise((resolve, reject) => {
      if (this.isClosed()) throw new Error("The Redis client is closed");
      this.#gathered.push({ invocation, resolve, reject });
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
    this.#isParting = true;
    for (const { reject } of this.#gathered.splice(0)) reject(cause);
    this.#stopLingering();
    this.#disconnect();
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    this.#stopLingering();
    // Lets the other calls of this tick join.
    await undefined;
    while (this.#gathered.length > 0) {
      let commands: Commands;
      try {
        commands = await this.#unlessDead(CONNECT_TIME, (this.#link ??= this.#connect()).ready);
      } catch (error) {
        this.#disconnect();
        judge(error, { wasSent: false, isClosed: false });
        for (const { reject } of this.#gathered.splice(0)) reject(error);
        break;
      }
      const errands = this.#gathered.splice(0, MAX_ERRANDS);
      await this.#unlessDead(ANSWER_TIME, this.#deliver(commands, errands)).catch((error) => {
        // The next round asks anew where the primary is.
        this.#disconnect();
        for (const { reject } of errands) reject(error);
      });
    }
    this.#isRunning = false;
    // The connection is what keeps the process alive until then.
    this.#stopLingering = startTimer(this.#isParting ? 0 : LINGER, () => this.#disconnect(), false);
  }

  /** Settles each errand, but throws for the writes that the replicas have not confirmed. */
  async #deliver(commands: Commands, errands: Errand[]): Promise<void> {
    const answers: [Errand, unknown][] = [];
    const sent = errands.map((errand) =>
      commands.send(errand.invocation).then((answer) => {
        if (errand.invocation.mayWrite) answers.push([errand, answer]);
        else errand.resolve(answer);
      }, errand.reject),
    );
    const [shortfall] = await Promise.all([
      errands.some(({ invocation }) => invocation.mayWrite) && this.#confirm(commands),
      ...sent,
    ]);
    if (shortfall) throw shortfall;
    for (const [errand, answer] of answers) errand.resolve(answer);
  }

  /** Gives the error, if there is one. */
  async #confirm(commands: Commands): Promise<Error | undefined> {
    const wanted = this.#replicas;
    try {
      const count = Number(await commands.waitForReplicas(wanted, WAIT_TIME));
      if (count >= wanted) return undefined;
      const message = `Only ${count} of ${wanted} replicas had the write within ${WAIT_TIME} ms`;
      return marked(new Error(message), UNANSWERED);
    } catch (cause) {
      const message = `No replica confirmed the write: ${messageOf(cause)}`;
      return marked(new Error(message, { cause }), UNANSWERED);
    }
  }

  #connect(): Link {
    const onEnd = (): unknown => this.#link === link && this.#disconnect();
    const { ready, destroy } = this.#client.connect({ onMessage: ignore, onEnd });
    const link: Link = { ready: ready.then((it) => this.#prepare(it)), destroy, onEnd: ignore };
    return link;
  }

  async #prepare(commands: Commands): Promise<Commands> {
    // Once only: during a failover the user's client may hang.
    this.#database ??= await this.#client.database();
    await commands.select(this.#database);
    // A server that would refuse WAIT has to say so before anything is written.
    await commands.waitForReplicas(0, 1);
    return commands;
  }

  /** Whether a client settles its promises when it is destroyed depends on its state. */
  #unlessDead<T>(limit: number, work: Promise<T>): Promise<T> {
    return new Promise((resolve, reject) => {
      const fail = (): void => reject(new Error("The connection to Redis was lost"));
      const stop = startTimer(this.#isParting ? PARTING_TIME : limit, fail);
      // A moment later, so that the client's own error comes first if there is one.
      if (this.#link) this.#link.onEnd = () => (stop(), startTimer(0, fail));
      work.finally(stop).then(resolve, reject);
    });
  }

  #disconnect(): void {
    const link = this.#link;
    this.#link = undefined;
    link?.onEnd();
    link?.destroy();
  }
}

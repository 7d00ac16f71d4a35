import { quote, storeClosed, unknownOutcome } from "../../errors.js";
import type { Client } from "./client.js";
import { failureOf, isReply, UNCONFIRMED, UNWRITABLE } from "./failures.js";
import { type InFlightRequest, InFlightRequests } from "./in-flight.js";
import { NO_RECEIPT, Receipts } from "./receipts.js";
import type { Replicas } from "./replicas/replicas.js";
import type { Request } from "./request.js";
import { Safeguards, type SafetySettings } from "./safeguards.js";
import { type ScriptRequest, ScriptRunner } from "./scripts.js";
import { neverReached } from "./set-up.js";

/** How long after the `resendWindow` a request may still get its answer. */
const REPLY_GRACE_MS = 2000;

export interface RedisSettings extends SafetySettings {
  readonly resendWindow: number;
}

/** Sends one store's requests, each in the way that makes it safe to repeat, and explains their failures. */
export class Requests {
  isClosed = false;
  readonly #client: Client;
  readonly #wasReady: boolean;
  readonly #replicas: Replicas;
  readonly #scripts: ScriptRunner;
  readonly #safeguards: Safeguards;
  readonly #receipts: Receipts;
  readonly #inFlight: InFlightRequests;
  /** Whether the server has taken a request for a lock, which shows that it is no replica. */
  #hasTakenLock = false;

  constructor(client: Client, replicas: Replicas, settings: RedisSettings) {
    this.#client = client;
    this.#wasReady = client.isReady();
    this.#replicas = replicas;
    this.#scripts = new ScriptRunner(client);
    this.#safeguards = new Safeguards(client, this.#scripts, replicas, settings);
    this.#receipts = new Receipts(this.#safeguards, client.keyPrefix, settings.resendWindow);
    this.#inFlight = new InFlightRequests(settings.resendWindow + REPLY_GRACE_MS);
  }

  /** Sends a command that has no keys, and only reads. */
  command(words: string[]): Promise<unknown> {
    return this.#track(() => this.#client.command(words));
  }

  async read(request: Request): Promise<string> {
    const { answer } = await this.#track((inFlight) =>
      this.#safeguards.run(withoutReceipt(request, inFlight), request.lasting),
    );
    return answer;
  }

  /** Applies a write exactly once. */
  write(request: Request): Promise<string> {
    return this.#inFlight.track(
      (inFlight) => this.#receipts.write(request, inFlight),
      (cause, mayHaveRun) => {
        const error = this.#explain(cause);
        return mayHaveRun ? unknownOutcome(`a write to ${quote(request.keys[0])}`, error) : error;
      },
    );
  }

  /**
   * Takes or renews a lock, which needs no receipt. Its proof is `renewal`. Resolves with `undefined` if the hold
   * was gone again before replicas had it.
   */
  hold(request: Request, renewal: Request): Promise<string | undefined> {
    return this.#track(async (inFlight) => {
      const sent = withoutReceipt(request, inFlight);
      const { answer, unconfirmed } = await this.#safeguards.write(sent, request.lasting);
      this.#hasTakenLock = true;
      if (!unconfirmed || request.isWritten?.(answer) === false) return answer;
      const fate = await this.#safeguards.confirm(withoutReceipt(renewal, inFlight), unconfirmed);
      return fate === "confirmed" ? answer : undefined;
    });
  }

  /** Implements `Driver.mayBeSetUpMistake`. */
  mayBeSetUpMistake(error: unknown): boolean {
    const failure = failureOf(error);
    if (failure === UNWRITABLE) return !this.#hasTakenLock && !this.#receipts.hasWritten;
    return failure === UNCONFIRMED ? !this.#safeguards.hasConfirmed : !this.#hasReachedRedis();
  }

  close(): void {
    this.isClosed = true;
    this.#inFlight.failAll(storeClosed());
    this.#replicas.closeUnused();
  }

  #track<T>(send: (inFlight: InFlightRequest) => Promise<T>): Promise<T> {
    return this.#inFlight.track(send, (cause) => this.#explain(cause));
  }

  #explain(error: unknown): unknown {
    const isClear = this.isClosed || isReply(error) || this.#hasReachedRedis();
    return isClear ? error : neverReached(this.#client, error);
  }

  #hasReachedRedis(): boolean {
    return this.#wasReady || this.#scripts.hasAnswered || this.#client.isReady();
  }
}

function withoutReceipt({ script, keys, args }: Request, inFlight: InFlightRequest): ScriptRequest {
  return { script, keys, args: NO_RECEIPT.concat(args), inFlight };
}

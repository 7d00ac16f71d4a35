import {
  type ChangeListener,
  type Command,
  type Driver,
  isWrite,
  type KeySpec,
  type LockRequest,
  type LockResult,
} from "../../driver.js";
import { OPENING_SUFFIX, WATCH_FLAG_SUFFIX } from "../../format/keys.js";
import {
  DATA_ERROR,
  FORMAT_TAG,
  formatLocation,
  headerOf,
  storedDataError,
} from "../../format/type-tags.js";
import { messageOf, quote, storeClosed, UnknownOutcomeError } from "../../support/errors.js";
import type { Client } from "./client.js";
import { isTransient } from "./failures.js";
import { keyInSameSlot } from "./hash-slots.js";
import { InFlightRequests } from "./in-flight.js";
import { KeyScanner } from "./key-scanner.js";
import { ADD, DECLINED } from "./lua/add.js";
import { APPLY, AS_EXPECTED, WRONG_ARRAY } from "./lua/apply.js";
import { GRANTED, JOINED, LOCK } from "./lua/lock.js";
import type { Script } from "./lua/shared.js";
import { newMask, unmask } from "./masks.js";
import { NO_RECEIPT, Receipts } from "./receipts.js";
import { ReplicatedSender } from "./replicated.js";
import { ScriptRunner } from "./scripts.js";
import { Subscriber } from "./subscriber.js";

/** How long after the `resendWindow` a request may still get its answer. */
const REPLY_GRACE_MS = 2000;

export class RedisDriver implements Driver {
  readonly isTransient = isTransient;
  readonly #keyPrefix: string;
  readonly #replicated: ReplicatedSender | undefined;
  readonly #scripts: ScriptRunner;
  readonly #receipts: Receipts;
  readonly #inFlightRequests: InFlightRequests;
  readonly #subscriber: Subscriber;
  readonly #keyScanner: KeyScanner;
  #isClosed = false;

  constructor(client: Client, resendWindow: number, replicas: number) {
    this.#keyPrefix = client.keyPrefix;
    this.#replicated = replicas > 0 ? new ReplicatedSender(client, replicas) : undefined;
    this.#scripts = new ScriptRunner(this.#replicated ?? client);
    this.#receipts = new Receipts(this.#scripts, client.keyPrefix, resendWindow);
    this.#inFlightRequests = new InFlightRequests(resendWindow + REPLY_GRACE_MS);
    this.#subscriber = new Subscriber(client);
    this.#keyScanner = new KeyScanner(client, this.#inFlightRequests);
  }

  async apply(spec: KeySpec, commands: readonly Command[]): Promise<string[]> {
    const { key, kind, size, ttl } = spec;
    const [{ name, operand, initial }] = commands;
    if (this.#isClosed) throw storeClosed();
    if (commands.length === 1 && name === "add" && size === undefined) {
      const mask = newMask();
      const args = [operand!, kind, initial, String(ttl), String(mask), this.#flagSuffixFor(key)];
      const answer = await this.#sendWithReceipt(ADD, [key], args);
      if (answer !== DECLINED) return [unmask(answer, mask)];
    }
    const keys =
      kind === "latch" ? [key, keyInSameSlot(this.#keyPrefix, key, OPENING_SUFFIX)] : [key];
    return this.#applyAll(spec, commands, keys);
  }

  async lock(lockRequest: LockRequest, joinsQueue: boolean): Promise<LockResult> {
    const answer = await this.#runLockScript(joinsQueue ? "lock" : "try", lockRequest);
    if (answer.startsWith(DATA_ERROR))
      throw storedDataError(formatLocation(lockRequest.key), answer, lockRequest.kind);
    if (answer.startsWith(GRANTED)) return { token: BigInt(answer.slice(GRANTED.length)) };
    return { retryIn: Number(answer.replace(JOINED, "")), hasJoined: answer.startsWith(JOINED) };
  }

  async renew(lockRequest: LockRequest): Promise<boolean> {
    return (await this.#runLockScript("renew", lockRequest)) === "1";
  }

  /** An unlock needs a receipt, since a resent one would find the lock gone and report a lost lease. */
  async unlock(lockRequest: LockRequest): Promise<boolean> {
    const args = this.#argumentsFor("unlock", lockRequest);
    return (await this.#sendWithReceipt(LOCK, [lockRequest.key], args)) === "1";
  }

  async countHolders(lockRequest: LockRequest): Promise<number> {
    const answer = await this.#sendWithoutReceipt(
      LOCK,
      [lockRequest.key],
      this.#argumentsFor("count", lockRequest),
    );
    if (answer.startsWith(DATA_ERROR))
      throw storedDataError(formatLocation(lockRequest.key), answer, lockRequest.kind);
    return Number(answer);
  }

  listen(key: string, listener: ChangeListener): () => void {
    if (this.#isClosed) throw storeClosed();
    return this.#subscriber.listen(this.#channelFor(key), listener);
  }

  keys(prefix: string): AsyncIterable<string[]> {
    return this.#keyScanner.keys(prefix);
  }

  close(): void {
    this.#isClosed = true;
    this.#subscriber.close();
    this.#inFlightRequests.failAll(storeClosed());
    this.#replicated?.close(storeClosed());
  }

  async #applyAll(spec: KeySpec, commands: readonly Command[], keys: string[]): Promise<string[]> {
    const { key, kind, size, ttl } = spec;
    if (this.#isClosed) throw storeClosed();
    const writes = commands.some(isWrite);
    const masks = writes && (kind === "int" || kind === "long") ? commands.map(newMask) : undefined;
    const header = size === undefined ? "" : headerOf(kind, size);
    const [channel, flagSuffix] =
      kind === "latch" ? [this.#channelFor(key), ""] : ["", this.#flagSuffixFor(key)];
    const args = [kind, header, String(ttl), channel, flagSuffix];
    commands.forEach(({ name, index = "", initial, operand = "", expected = "", ttl = "" }, at) => {
      args.push(
        name,
        String(index),
        initial,
        operand,
        expected,
        String(ttl),
        String(masks?.[at] ?? ""),
      );
    });
    const answer = await (writes
      ? this.#sendWithReceipt(APPLY, keys, args)
      : this.#sendWithoutReceipt(APPLY, keys, args));
    if (answer.startsWith(WRONG_ARRAY)) {
      throw storedDataError(formatLocation(key), answer.slice(WRONG_ARRAY.length), kind, size);
    }
    return answer.split("\n").map((line, at) => {
      if (line === AS_EXPECTED) return commands[at].operand!;
      return masks ? unmask(line, masks[at]) : line;
    });
  }

  #runLockScript(action: string, lockRequest: LockRequest): Promise<string> {
    return this.#sendWithoutReceipt(
      LOCK,
      [lockRequest.key],
      this.#argumentsFor(action, lockRequest),
      true,
    );
  }

  #argumentsFor(action: string, { key, id, lease, kind, permits }: LockRequest): string[] {
    return [action, id, String(lease), this.#channelFor(key), kind, String(permits)];
  }

  #flagSuffixFor(key: string): string {
    return keyInSameSlot(this.#keyPrefix, key, WATCH_FLAG_SUFFIX).slice(key.length);
  }

  #channelFor(key: string): string {
    return `${this.#keyPrefix}${key}:${FORMAT_TAG}:wake`;
  }

  /** The request must only read, or be idempotent by itself. */
  #sendWithoutReceipt(
    script: Script,
    keys: string[],
    args: string[],
    mayWrite = false,
  ): Promise<string> {
    return this.#inFlightRequests.track(
      (inFlight) =>
        this.#scripts.run({ script, keys, args: NO_RECEIPT.concat(args), mayWrite, inFlight }),
      (cause) => cause,
    );
  }

  #sendWithReceipt(script: Script, keys: string[], args: string[]): Promise<string> {
    return this.#inFlightRequests.track(
      (inFlight) => this.#receipts.write(script, keys, args, inFlight),
      (cause, mayHaveRun) => (mayHaveRun ? unknownOutcome(keys[0], cause) : cause),
    );
  }
}

function unknownOutcome(key: string, cause: unknown): UnknownOutcomeError {
  const message = `The outcome of a write to ${quote(key)} is unknown: it was applied once or not at all`;
  return new UnknownOutcomeError(`${message}. ${messageOf(cause)}`, { cause });
}

import {
  type ChangeListener,
  type Command,
  type Driver,
  isWrite,
  type KeySpec,
  type LockRequest,
  type LockResult,
} from "../../driver.js";
import { storeClosed } from "../../errors.js";
import { OPENING_SUFFIX, WATCH_FLAG_SUFFIX } from "../../format/keys.js";
import {
  DATA_ERROR,
  FORMAT_TAG,
  formatLocation,
  headerOf,
  storedDataError,
} from "../../format/type-tags.js";
import type { Client } from "./client.js";
import { isTransient } from "./failures.js";
import { keyInSameSlot } from "./hash-slots.js";
import { KeyScanner } from "./key-scanner.js";
import { ADD, DECLINED } from "./lua/add.js";
import { APPLY, AS_EXPECTED, WRONG_ARRAY } from "./lua/apply.js";
import { GRANTED, JOINED, LOCK, SUCCEEDED } from "./lua/lock.js";
import { CHECKS } from "./lua/shared.js";
import { newMask, unmask } from "./masks.js";
import type { Replicas } from "./replicas/replicas.js";
import type { Request } from "./request.js";
import { type RedisSettings, Requests } from "./requests.js";
import { lastingOf } from "./safeguards.js";
import { Subscriber } from "./subscriber.js";

function isRightType(answer: string): boolean {
  return !answer.startsWith(WRONG_ARRAY);
}

/** A change to a lock's waiters alone may be lost, since they ask again. */
function changesHolders(answer: string): boolean {
  return answer === SUCCEEDED || answer.startsWith(GRANTED);
}

export class RedisDriver implements Driver {
  readonly isTransient = isTransient;
  readonly onReconnect: Client["onReconnect"];
  readonly #keyPrefix: string;
  readonly #requests: Requests;
  readonly #subscriber: Subscriber;
  readonly #keyScanner: KeyScanner;

  constructor(client: Client, replicas: Replicas, settings: RedisSettings) {
    this.onReconnect = client.onReconnect;
    this.#keyPrefix = client.keyPrefix;
    this.#requests = new Requests(client, replicas, settings);
    this.#subscriber = new Subscriber(client);
    this.#keyScanner = new KeyScanner(client, this.#requests);
  }

  async apply(spec: KeySpec, commands: readonly Command[]): Promise<string[]> {
    const { key, kind, size, ttl } = spec;
    const [{ name, operand, initial, ttl: newTtl }] = commands;
    this.#requireOpen();
    if (commands.length === 1 && name === "add" && size === undefined && newTtl === undefined) {
      const mask = newMask();
      const args = [operand!, kind, initial, String(ttl), String(mask), this.#flagSuffixFor(key)];
      const lasting = lastingOf(spec, commands);
      const answer = await this.#requests.write({ script: ADD, keys: [key], args, lasting });
      if (answer !== DECLINED) return [unmask(answer, mask)];
    }
    return this.#applyAll(spec, commands);
  }

  async lock(lockRequest: LockRequest, joinsQueue: boolean): Promise<LockResult> {
    const answer = await this.#requests.hold(
      { ...this.#requestTo(joinsQueue ? "lock" : "try", lockRequest), lasting: CHECKS.eviction },
      this.#requestTo("renew", lockRequest),
    );
    // A failover has undone the grant, or the caller has given up and unlocked.
    if (answer === undefined) return { retryIn: 0, hasJoined: false };
    if (answer.startsWith(DATA_ERROR))
      throw storedDataError(formatLocation(lockRequest.key), answer, lockRequest.kind);
    if (answer.startsWith(GRANTED)) return { token: BigInt(answer.slice(GRANTED.length)) };
    return { retryIn: Number(answer.replace(JOINED, "")), hasJoined: answer.startsWith(JOINED) };
  }

  async renew(lockRequest: LockRequest): Promise<boolean> {
    const renewal = this.#requestTo("renew", lockRequest);
    return (await this.#requests.hold(renewal, renewal)) === SUCCEEDED;
  }

  /** An unlock needs a receipt, since a resent one would find the lock gone and report a lost lease. */
  async unlock(lockRequest: LockRequest): Promise<boolean> {
    return (await this.#requests.write(this.#requestTo("unlock", lockRequest))) === SUCCEEDED;
  }

  async countHolders(lockRequest: LockRequest): Promise<number> {
    const answer = await this.#requests.read(this.#requestTo("count", lockRequest));
    if (answer.startsWith(DATA_ERROR))
      throw storedDataError(formatLocation(lockRequest.key), answer, lockRequest.kind);
    return Number(answer);
  }

  listen(key: string, listener: ChangeListener): () => void {
    this.#requireOpen();
    return this.#subscriber.listen(this.#channelFor(key), listener);
  }

  keys(prefix: string): AsyncIterable<string[]> {
    return this.#keyScanner.keys(prefix);
  }

  mayBeSetUpMistake(error: unknown): boolean {
    return this.#requests.mayBeSetUpMistake(error);
  }

  close(): void {
    this.#subscriber.close();
    this.#requests.close();
  }

  async #applyAll(spec: KeySpec, commands: readonly Command[]): Promise<string[]> {
    const { key, kind, size, ttl } = spec;
    this.#requireOpen();
    const writes = commands.some(isWrite);
    const masks = writes && (kind === "int" || kind === "long") ? commands.map(newMask) : undefined;
    const header = size === undefined ? "" : headerOf(kind, size);
    const [channel, flagSuffix] =
      kind === "latch" ? [this.#channelFor(key), ""] : ["", this.#flagSuffixFor(key)];
    const keys =
      kind === "latch" ? [key, keyInSameSlot(this.#keyPrefix, key, OPENING_SUFFIX)] : [key];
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
    const request = {
      script: APPLY,
      keys,
      args,
      lasting: lastingOf(spec, commands),
      isWritten: isRightType,
    };
    const answer = await (writes ? this.#requests.write(request) : this.#requests.read(request));
    if (!isRightType(answer)) {
      throw storedDataError(formatLocation(key), answer.slice(WRONG_ARRAY.length), kind, size);
    }
    return answer.split("\n").map((line, at) => {
      if (line === AS_EXPECTED) return commands[at].operand!;
      return masks ? unmask(line, masks[at]) : line;
    });
  }

  #requestTo(action: string, { key, id, lease, kind, permits }: LockRequest): Request {
    const args = [action, id, String(lease), this.#channelFor(key), kind, String(permits)];
    return { script: LOCK, keys: [key], args, isWritten: changesHolders };
  }

  #flagSuffixFor(key: string): string {
    return keyInSameSlot(this.#keyPrefix, key, WATCH_FLAG_SUFFIX).slice(key.length);
  }

  #channelFor(key: string): string {
    return `${this.#keyPrefix}${key}:${FORMAT_TAG}:wake`;
  }

  #requireOpen(): void {
    if (this.#requests.isClosed) throw storeClosed();
  }
}

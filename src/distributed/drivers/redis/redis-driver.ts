import {
  type Claim,
  type Driver,
  isWrite,
  type Listener,
  type Step,
  type Target,
  type Verdict,
} from "../../driver.js";
import { FAULT, faultError, FORMAT_MARK, headerOf, spellPlace } from "../../format/type-tags.js";
import { messageOf, quote, storeClosed, UnknownOutcomeError } from "../../support/errors.js";
import type { Client } from "./client.js";
import { Deliveries } from "./in-flight.js";
import { passes } from "./failures.js";
import { ADD, DECLINED } from "./lua/add.js";
import { APPLY, AS_EXPECTED, WRONG_ARRAY } from "./lua/apply.js";
import { GRANTED, JOINED, LOCK } from "./lua/lock.js";
import type { Script } from "./lua/shared.js";
import { newMask, unmask } from "./masks.js";
import { NO_RECEIPT, Receipts } from "./receipts.js";
import { ReplicatedSender } from "./replicated.js";
import { ScriptRunner } from "./scripts.js";
import { keyBeside } from "./hash-slots.js";
import { Subscriber } from "./subscriber.js";

const OPENING = `:${FORMAT_MARK}:opening:`;
/** How long after the `resendWindow` a request may still get its answer. */
const GRACE = 2000;

export class RedisDriver implements Driver {
  readonly passes = passes;
  readonly #keyPrefix: string;
  readonly #replicated: ReplicatedSender | undefined;
  readonly #scripts: ScriptRunner;
  readonly #receipts: Receipts;
  readonly #deliveries: Deliveries;
  readonly #subscriber: Subscriber;
  /** Format 1 steers an opening into its latch's slot only where it has to, and all processes must agree. */
  #hasSlots: boolean;
  #isClosed = false;

  constructor(client: Client, resendWindow: number, replicas: number) {
    this.#keyPrefix = client.keyPrefix;
    this.#hasSlots = client.isCluster;
    this.#replicated = replicas > 0 ? new ReplicatedSender(client, replicas) : undefined;
    this.#scripts = new ScriptRunner(this.#replicated ?? client);
    this.#receipts = new Receipts(this.#scripts, client.keyPrefix, resendWindow);
    this.#deliveries = new Deliveries(resendWindow + GRACE);
    this.#subscriber = new Subscriber(client);
  }

  async apply(target: Target, steps: readonly Step[]): Promise<string[]> {
    const { key, kind, size, ttl } = target;
    const [{ operation, operand, initial }] = steps;
    if (this.#isClosed) throw storeClosed();
    if (steps.length === 1 && operation === "add" && size === undefined) {
      const mask = newMask();
      const args = [operand!, kind, initial, String(ttl), String(mask)];
      const answer = await this.#write(ADD, [key], args);
      if (answer !== DECLINED) return [unmask(answer, mask)];
    }
    return kind === "latch"
      ? this.#applyToLatch(target, steps)
      : this.#applyAll(target, steps, [key]);
  }

  async lock(claim: Claim, queues: boolean): Promise<Verdict> {
    const answer = await this.#askLock(queues ? "lock" : "try", claim);
    if (answer.startsWith(FAULT)) throw faultError(spellPlace(claim.key), answer, claim.kind);
    if (answer.startsWith(GRANTED)) return { token: BigInt(answer.slice(GRANTED.length)) };
    return { retryIn: Number(answer.replace(JOINED, "")), hasJoined: answer.startsWith(JOINED) };
  }

  async renew(claim: Claim): Promise<boolean> {
    return (await this.#askLock("renew", claim)) === "1";
  }

  /** With a receipt, since a copy would find the lock gone and report a lost lease. */
  async unlock(claim: Claim): Promise<boolean> {
    return (await this.#write(LOCK, [claim.key], this.#argumentsFor("unlock", claim))) === "1";
  }

  async countHolders(claim: Claim): Promise<number> {
    const answer = await this.#send(LOCK, [claim.key], this.#argumentsFor("count", claim));
    if (answer.startsWith(FAULT)) throw faultError(spellPlace(claim.key), answer, claim.kind);
    return Number(answer);
  }

  listen(key: string, listener: Listener): () => void {
    if (this.#isClosed) throw storeClosed();
    return this.#subscriber.listen(this.#channelFor(key), listener);
  }

  close(): void {
    this.#isClosed = true;
    this.#subscriber.close();
    this.#deliveries.failAll(storeClosed());
    this.#replicated?.close(storeClosed());
  }

  async #applyToLatch(target: Target, steps: readonly Step[]): Promise<string[]> {
    const { key } = target;
    const isSteered = this.#hasSlots;
    const opening = isSteered ? keyBeside(this.#keyPrefix, key, OPENING) : key + OPENING;
    try {
      return await this.#applyAll(target, steps, [key, opening]);
    } catch (error) {
      // A plain client does not know that its endpoint has slots. There no copy of this request can run.
      if (isSteered || !/\bCROSSSLOT Keys\b/.test(messageOf(error))) throw error;
      this.#hasSlots = true;
      return this.#applyToLatch(target, steps);
    }
  }

  async #applyAll(target: Target, steps: readonly Step[], keys: string[]): Promise<string[]> {
    const { key, kind, size, ttl } = target;
    if (this.#isClosed) throw storeClosed();
    const writes = steps.some(isWrite);
    const masks = writes && (kind === "int" || kind === "long") ? steps.map(newMask) : undefined;
    const header = size === undefined ? "" : headerOf(kind, size);
    const args = [kind, header, String(ttl), kind === "latch" ? this.#channelFor(key) : ""];
    steps.forEach(({ operation, index = "", initial, operand = "", expected = "" }, at) => {
      args.push(operation, String(index), initial, operand, expected, String(masks?.[at] ?? ""));
    });
    const answer = await (writes ? this.#write(APPLY, keys, args) : this.#send(APPLY, keys, args));
    if (answer.startsWith(WRONG_ARRAY)) {
      throw faultError(spellPlace(key), answer.slice(WRONG_ARRAY.length), kind, size);
    }
    return answer.split("\n").map((line, at) => {
      if (line === AS_EXPECTED) return steps[at].operand!;
      return masks ? unmask(line, masks[at]) : line;
    });
  }

  #askLock(action: string, claim: Claim): Promise<string> {
    return this.#send(LOCK, [claim.key], this.#argumentsFor(action, claim), true);
  }

  #argumentsFor(action: string, { key, id, lease, kind, permits }: Claim): string[] {
    return [action, id, String(lease), this.#channelFor(key), kind, String(permits)];
  }

  #channelFor(key: string): string {
    return `${this.#keyPrefix}${key}:${FORMAT_MARK}:wake`;
  }

  /** For a request that reads, or that does the same however often it runs. */
  #send(script: Script, keys: string[], args: string[], mayWrite = false): Promise<string> {
    return this.#deliveries.track(
      (delivery) =>
        this.#scripts.run({ script, keys, args: NO_RECEIPT.concat(args), mayWrite, delivery }),
      (cause) => cause,
    );
  }

  #write(script: Script, keys: string[], args: string[]): Promise<string> {
    return this.#deliveries.track(
      (delivery) => this.#receipts.write(script, keys, args, delivery),
      (cause, mayHaveRun) => (mayHaveRun ? unknownOutcome(keys[0], cause) : cause),
    );
  }
}

function unknownOutcome(key: string, cause: unknown): UnknownOutcomeError {
  const message = `The outcome of a write to ${quote(key)} is unknown: it was applied once or not at all`;
  return new UnknownOutcomeError(`${message}. ${messageOf(cause)}`, { cause });
}

import { monotonicNow } from "../../../common/support/clock.js";
import { FORMAT_TAG } from "../../format/type-tags.js";
import { startStopwatch } from "../../support/time.js";
import { uniqueId } from "../../support/unique-id.js";
import type { InFlightRequest } from "./in-flight.js";
import { classifiedAs, UNANSWERED } from "./failures.js";
import { DECLINED } from "./lua/add.js";
import { HALTED, REQUEST_ERROR, type Script, SUPERSEDED } from "./lua/shared.js";
import type { ScriptRunner } from "./scripts.js";
import { keyInSameSlot } from "./hash-slots.js";

/*
 * Exactly once. A write carries a serial, and the script that applies it leaves a receipt: that serial
 * and the answer, under a key of this store's own beside the written one. A copy of the write finds the
 * receipt and gets the same answer, and an older write is refused.
 *
 * Receipts expire, after which a copy would look new. So a write also carries the server's time when it
 * was sent, and without a receipt it is applied only within half a lifetime of that. When the server
 * refuses, either this side has the time wrong, which the refusal corrects, or the write was held up.
 * While a receipt would still be there, its absence proves that the write can be sent afresh. Later
 * nothing can tell whether it was applied.
 *
 * A receipt outlasts its key, so it holds no value: integers are masked, and of a write to a reference it
 * says only whether that was applied. If not, a copy is sent afresh to learn what is there.
 */

/** Each node of a cluster has its own clock, and requests to others may move the estimate meanwhile. */
const MAX_CLOCK_CORRECTIONS = 3;

/** What a script that needs no receipt takes in the place of its arguments. */
export const NO_RECEIPT: readonly string[] = ["", "", ""];

export class Receipts {
  readonly #scripts: ScriptRunner;
  readonly #keyPrefix: string;
  readonly #lifetime: number;
  #extension: string | undefined;
  #serial = 0;
  /** The server's clock less the steady one. */
  #offset = Date.now() - monotonicNow();

  constructor(scripts: ScriptRunner, keyPrefix: string, lifetime: number) {
    this.#scripts = scripts;
    this.#keyPrefix = keyPrefix;
    this.#lifetime = lifetime;
  }

  /** Runs `script` on the first of `keys`, with the receipt and first arguments of `once`. */
  async write(
    script: Script,
    ownKeys: string[],
    ownArgs: string[],
    inFlight: InFlightRequest,
  ): Promise<string> {
    const [key, ...otherKeys] = ownKeys;
    const keys = [key, this.#keyFor(key), ...otherKeys];
    const serial = String(++this.#serial);
    const age = startStopwatch();
    for (let corrections = 0; ; corrections++) {
      const sent = String(Math.round(monotonicNow() + this.#offset));
      const args = [serial, sent, String(this.#lifetime), ...ownArgs];
      const answer = await this.#scripts.run({ script, keys, args, mayWrite: true, inFlight });
      if (!answer.startsWith(REQUEST_ERROR) || answer === DECLINED) return answer;
      if (answer === HALTED) return this.write(script, ownKeys, ownArgs, inFlight);
      if (answer === SUPERSEDED) giveUp(inFlight, "A later write has replaced its receipt");
      this.#offset = Number(answer.slice(REQUEST_ERROR.length)) - monotonicNow();
      if (age() >= this.#lifetime || corrections === MAX_CLOCK_CORRECTIONS) {
        giveUp(inFlight, `It reached Redis too late for the resendWindow of ${this.#lifetime} ms`);
      }
    }
  }

  #keyFor(key: string): string {
    this.#extension ??= `:${FORMAT_TAG}:receipt:${uniqueId()}`;
    return keyInSameSlot(this.#keyPrefix, key, this.#extension);
  }
}

function giveUp(inFlight: InFlightRequest, why: string): never {
  inFlight.mayHaveRun = true;
  throw classifiedAs(new Error(why), UNANSWERED);
}

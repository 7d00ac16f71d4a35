import { monotonicNow, startStopwatch } from "../../../common/host/clock.js";
import { uniqueId } from "../../../common/host/ids.js";
import { RECEIPT_SUFFIX } from "../../format/keys.js";
import { classifiedAs, UNANSWERED } from "./failures.js";
import { keyInSameSlot } from "./hash-slots.js";
import type { InFlightRequest } from "./in-flight.js";
import { DECLINED } from "./lua/add.js";
import { HALTED, REQUEST_ERROR, SUPERSEDED } from "./lua/shared.js";
import { TOUCH } from "./lua/touch.js";
import type { Fate } from "./replicas/replicas.js";
import type { Replication } from "./replies.js";
import type { Request } from "./request.js";
import type { Safeguards } from "./safeguards.js";

/*
 * Receipts make a write idempotent, so that it is applied exactly once even if it is resent. Each write
 * carries a serial number. The script that applies it stores a receipt, with that number and the
 * answer, under a second key that belongs to this store. A resent write finds the receipt and gets the
 * same answer, and a write with an older number is rejected.
 *
 * Receipts expire, after which a resent write would look new. So a write also carries the server's time
 * when it was sent, and without a receipt it is applied only within half a receipt's lifetime of that.
 * If the server rejects it for that, either this process has misjudged the server's clock, which the
 * answer corrects, or the write was delayed. As long as a receipt could not have expired yet, its
 * absence proves that the write was not applied, and it is sent again. After that, its outcome is
 * unknown. A write that a failover has undone before it was confirmed is sent again in the same way.
 *
 * A receipt is kept after its key has been deleted, so it must not reveal a value. Integers are masked.
 * For a write to a reference it says only whether that was applied, and if it was not, a new request
 * finds out what is there.
 */

/**
 * A write may be sent again for a failover, and more than once for the clock: each node of a cluster has its
 * own, and requests to other nodes may change the estimate meanwhile.
 */
const MAX_RESENDS = 3;

/** The three receipt arguments of a request that needs no receipt. */
export const NO_RECEIPT: readonly string[] = ["", "", ""];

export class Receipts {
  /** Whether a write has left a receipt, which shows that the server takes writes. */
  hasWritten = false;
  readonly #safeguards: Safeguards;
  readonly #keyPrefix: string;
  readonly #lifetime: number;
  #keySuffix: string | undefined;
  #serial = 0;
  /** The estimated difference between the server's clock and `monotonicNow`. */
  #offset = Date.now() - monotonicNow();

  constructor(safeguards: Safeguards, keyPrefix: string, lifetime: number) {
    this.#safeguards = safeguards;
    this.#keyPrefix = keyPrefix;
    this.#lifetime = lifetime;
  }

  /** Runs the request exactly once. It adds the receipt's key and the arguments that `keyScript` expects. */
  async write(request: Request, inFlight: InFlightRequest): Promise<string> {
    const { script, lasting, isWritten } = request;
    const [key, ...otherKeys] = request.keys;
    const keys = [key, this.#keyFor(key), ...otherKeys];
    const serial = String(++this.#serial);
    const age = startStopwatch();
    for (let resends = 0; ; resends++) {
      const sent = String(Math.round(monotonicNow() + this.#offset));
      const args = [serial, sent, String(this.#lifetime), ...request.args];
      const { answer, unconfirmed } = await this.#safeguards.write(
        { script, keys, args, inFlight },
        lasting,
      );
      if (answer === DECLINED) return answer;
      if (answer === HALTED) return this.write(request, inFlight);
      if (answer === SUPERSEDED) giveUp(inFlight, "A later write has replaced its receipt");
      if (answer.startsWith(REQUEST_ERROR)) {
        this.#offset = Number(answer.slice(REQUEST_ERROR.length)) - monotonicNow();
      } else {
        if (isWritten?.(answer) === false) return answer;
        this.hasWritten = true;
        if (!unconfirmed) return answer;
        const fate = await this.#confirm(keys, serial, unconfirmed, inFlight);
        if (fate === "confirmed") return answer;
        if (fate === "untraceable")
          giveUp(inFlight, "Its receipt was gone before replicas confirmed it");
      }
      if (age() >= this.#lifetime || resends === MAX_RESENDS) {
        giveUp(inFlight, `It reached Redis too late for the resendWindow of ${this.#lifetime} ms`);
      }
    }
  }

  #confirm(
    [key, receipt]: string[],
    serial: string,
    report: Replication,
    inFlight: InFlightRequest,
  ): Promise<Fate> {
    const args = [...NO_RECEIPT, serial, String(this.#lifetime), report.primary];
    return this.#safeguards.confirm(
      { script: TOUCH, keys: [key, receipt], args, inFlight },
      report,
    );
  }

  #keyFor(key: string): string {
    this.#keySuffix ??= RECEIPT_SUFFIX + uniqueId();
    return keyInSameSlot(this.#keyPrefix, key, this.#keySuffix);
  }
}

function giveUp(inFlight: InFlightRequest, why: string): never {
  inFlight.mayHaveRun = true;
  throw classifiedAs(new Error(why), UNANSWERED);
}

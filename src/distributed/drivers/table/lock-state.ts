// What redis/lua/lock.ts does, on a table. The rules are explained there.
import { type Claim, TURN, type Verdict } from "../../driver.js";
import { markOf } from "../../format/type-tags.js";

const MUTEX = /^mpa1:mutex:(\d{1,16}):(\d{1,15}):(\w*):([\w,]*)$/;
const SEMAPHORE = /^mpa1:semaphore:(\d{1,16}):(\d{1,15}):([\w.,]*):([\w,]*)$/;

function listOf(text: string): string[] {
  return text === "" ? [] : text.split(",");
}

/** A mutex or a semaphore, as one claim finds it at one moment. */
export class LockQueue {
  token = 0;
  /** Whether the text is to be stored. As in Lua, a call by a stranger drops no waiter that is late. */
  isTouched = false;
  /** Whether a waiter may now get in. */
  hasMadeRoom = false;
  /** When the first waiter's turn ends, if there is room for it. */
  #turnEnd = 0;
  /** The end of each one's lease. */
  readonly #holders = new Map<string, number>();
  #waiters: string[] = [];
  readonly #claim: Claim;
  readonly #now: number;

  constructor(claim: Claim, now: number) {
    this.#claim = claim;
    this.#now = now;
  }

  /** Says whether `text` is sound. */
  read(text: string): boolean {
    const isMutex = this.#claim.kind === "mutex";
    const [, token, time, holders, waiters] = (isMutex ? MUTEX : SEMAPHORE).exec(text) ?? [];
    if (!Number.isSafeInteger(Number(token))) return false;
    this.token = Number(token);
    this.#turnEnd = Number(time);
    this.#waiters = listOf(waiters);
    for (const holder of listOf(holders)) {
      const [id, end = isMutex ? time : ""] = holder.split(".");
      if (!/^\d{1,15}$/.test(end)) return false;
      this.#holders.set(id, Number(end));
    }
    this.#dropLate();
    return true;
  }

  get text(): string {
    const { kind } = this.#claim;
    const holders = [...this.#holders];
    const [[holder, end] = ["", this.#turnEnd]] = holders;
    const middle =
      kind === "mutex"
        ? `${end}:${holder}`
        : `${this.#turnEnd}:${holders.map((it) => it.join("."))}`;
    return `${markOf(kind)}${this.token}:${middle}:${this.#waiters}`;
  }

  /** Until when anyone relies on it. */
  get end(): number {
    const turns = this.#waiters.length * TURN;
    return Math.max(this.#now, turns && this.#turnEnd, ...this.#holders.values()) + turns;
  }

  get holders(): string[] {
    return [...this.#holders.keys()];
  }

  /** The ids of the holders, and of the waiters that are ahead of this claim. */
  get blockers(): string[] {
    const place = this.#waiters.indexOf(this.#claim.id);
    return [...this.holders, ...this.#waiters.slice(0, place < 0 ? undefined : place)];
  }

  /** `leastToken` is for a lock whose earlier tokens are forgotten. */
  lock(queues: boolean, leastToken: number): Verdict {
    const { id, kind, lease, permits } = this.#claim;
    this.isTouched = true;
    const place = this.#waiters.indexOf(id);
    const ahead = place < 0 ? this.#waiters.length : place;
    if (this.#holders.has(id) || this.#holders.size + ahead < permits) {
      // The last token of a semaphore may be that of another holder.
      if (!this.#holders.has(id) || kind !== "mutex")
        this.token = Math.max(this.token + 1, leastToken);
      this.#leaveQueue(place);
      this.#holders.set(id, this.#now + lease);
      return { token: BigInt(this.token) };
    }
    const hasJoined = queues && place < 0;
    if (hasJoined) this.#waiters.push(id);
    const next = Math.min(this.#hasRoom() ? this.#turnEnd : Infinity, ...this.#holders.values());
    return { retryIn: next - this.#now, hasJoined };
  }

  renew({ id, lease }: Claim): boolean {
    if (!this.#holders.has(id)) return false;
    this.#holders.set(id, this.#now + lease);
    return (this.isTouched = true);
  }

  /** Takes this claim, or the one with `id`, out of the holders and the waiters. */
  unlock(id = this.#claim.id): boolean {
    const place = this.#waiters.indexOf(id);
    const wasHeld = this.#holders.has(id);
    this.isTouched ||= wasHeld || place >= 0;
    if (wasHeld) this.#release(id, this.#now);
    this.#leaveQueue(place);
    this.hasMadeRoom ||= this.#waiters.length > 0 && (wasHeld || (place >= 0 && this.#hasRoom()));
    return wasHeld;
  }

  #hasRoom(): boolean {
    return this.#holders.size < this.#claim.permits;
  }

  #release(id: string, time: number): void {
    if (!this.#hasRoom()) this.#turnEnd = time + TURN;
    this.#holders.delete(id);
  }

  #leaveQueue(place: number): void {
    if (place >= 0) this.#waiters.splice(place, 1);
    if (place === 0) this.#turnEnd = this.#now + TURN;
  }

  #dropLate(): void {
    for (const [id, end] of this.#holders) if (end <= this.#now) this.#release(id, end);
    const waiters = this.#waiters;
    while (
      this.#hasRoom() &&
      this.#turnEnd <= this.#now &&
      (waiters[0] ?? this.#claim.id) !== this.#claim.id
    ) {
      waiters.shift();
      this.#turnEnd += TURN;
    }
  }
}

// The lock on a table. `redis/lua/lock.ts` does the same in Lua, and explains the rules.
import { type LockRequest, type LockResult, RESERVATION_MS } from "../../driver.js";
import { typeTagOf } from "../../format/type-tags.js";

const MUTEX = /^mpa1:mutex:(\d{1,16}):(\d{1,15}):(\w*):([\w,]*)$/;
const SEMAPHORE = /^mpa1:semaphore:(\d{1,16}):(\d{1,15}):([\w.,]*):([\w,]*)$/;

function listOf(text: string): string[] {
  return text === "" ? [] : text.split(",");
}

/** A mutex or a semaphore, parsed from its text for one request at one moment. */
export class LockState {
  token = 0;
  /**
   * Whether to store `text`. As in Lua, a renewal or an unlock with an unknown id stores nothing, not
   * even the removal of expired waiters.
   */
  needsSaving = false;
  /** Whether a waiter may now get the lock. */
  hasMadeRoom = false;
  /** When the first waiter's reservation ends, if a permit is free. */
  #reservedUntil = 0;
  /** When each holder's lease ends, by its id. */
  readonly #holders = new Map<string, number>();
  #waiters: string[] = [];
  readonly #lockRequest: LockRequest;
  readonly #now: number;

  constructor(lockRequest: LockRequest, now: number) {
    this.#lockRequest = lockRequest;
    this.#now = now;
  }

  /** Parses `text`, and returns whether it is valid. */
  read(text: string): boolean {
    const isMutex = this.#lockRequest.kind === "mutex";
    const [, token, time, holders, waiters] = (isMutex ? MUTEX : SEMAPHORE).exec(text) ?? [];
    if (!Number.isSafeInteger(Number(token))) return false;
    this.token = Number(token);
    this.#reservedUntil = Number(time);
    this.#waiters = listOf(waiters);
    for (const holder of listOf(holders)) {
      const [id, end = isMutex ? time : ""] = holder.split(".");
      if (!/^\d{1,15}$/.test(end)) return false;
      this.#holders.set(id, Number(end));
    }
    this.#dropExpired();
    return true;
  }

  get text(): string {
    const { kind } = this.#lockRequest;
    const holders = [...this.#holders];
    const [[holder, end] = ["", this.#reservedUntil]] = holders;
    const middle =
      kind === "mutex"
        ? `${end}:${holder}`
        : `${this.#reservedUntil}:${holders.map((it) => it.join("."))}`;
    return `${typeTagOf(kind)}${this.token}:${middle}:${this.#waiters}`;
  }

  /** The time until which any holder or waiter may rely on this state. */
  get end(): number {
    const end = Math.max(this.#now, ...this.#holders.values());
    if (this.#waiters.length === 0) return end;
    // Each waiter may use up one reservation.
    return Math.max(end, this.#reservedUntil) + this.#waiters.length * RESERVATION_MS;
  }

  get holders(): string[] {
    return [...this.#holders.keys()];
  }

  /** The ids of the holders, and of the waiters that are ahead of this request. */
  get blockers(): string[] {
    const position = this.#waiters.indexOf(this.#lockRequest.id);
    return [...this.holders, ...this.#waiters.slice(0, position < 0 ? undefined : position)];
  }

  /**
   * A new token is at least `leastToken`, which keeps tokens growing after the lock's row has expired.
   */
  lock(joinsQueue: boolean, leastToken: number): LockResult {
    const { id, kind, lease, permits } = this.#lockRequest;
    this.needsSaving = true;
    const position = this.#waiters.indexOf(id);
    const ahead = position < 0 ? this.#waiters.length : position;
    if (this.#holders.has(id) || this.#holders.size + ahead < permits) {
      // A repeated request for a mutex gets its token again. For a semaphore the last token may be
      // another holder's, so it gets a new one.
      if (!this.#holders.has(id) || kind !== "mutex")
        this.token = Math.max(this.token + 1, leastToken);
      this.#leaveQueue(position);
      this.#holders.set(id, this.#now + lease);
      return { token: BigInt(this.token) };
    }
    const hasJoined = joinsQueue && position < 0;
    if (hasJoined) this.#waiters.push(id);
    const next = Math.min(
      this.#hasRoom() ? this.#reservedUntil : Infinity,
      ...this.#holders.values(),
    );
    return { retryIn: next - this.#now, hasJoined };
  }

  renew({ id, lease }: LockRequest): boolean {
    if (!this.#holders.has(id)) return false;
    this.#holders.set(id, this.#now + lease);
    return (this.needsSaving = true);
  }

  /**
   * Removes this request, or the one with `id`, from the holders and the waiters. Returns whether it
   * was a holder.
   */
  unlock(id = this.#lockRequest.id): boolean {
    const position = this.#waiters.indexOf(id);
    const wasHeld = this.#holders.has(id);
    this.needsSaving ||= wasHeld || position >= 0;
    if (wasHeld) this.#release(id, this.#now);
    this.#leaveQueue(position);
    this.hasMadeRoom ||=
      this.#waiters.length > 0 && (wasHeld || (position >= 0 && this.#hasRoom()));
    return wasHeld;
  }

  #hasRoom(): boolean {
    return this.#holders.size < this.#lockRequest.permits;
  }

  #release(id: string, time: number): void {
    if (!this.#hasRoom()) this.#reservedUntil = time + RESERVATION_MS;
    this.#holders.delete(id);
  }

  #leaveQueue(position: number): void {
    if (position >= 0) this.#waiters.splice(position, 1);
    if (position === 0) this.#reservedUntil = this.#now + RESERVATION_MS;
  }

  #dropExpired(): void {
    for (const [id, end] of this.#holders) if (end <= this.#now) this.#release(id, end);
    const waiters = this.#waiters;
    while (
      this.#hasRoom() &&
      this.#reservedUntil <= this.#now &&
      (waiters[0] ?? this.#lockRequest.id) !== this.#lockRequest.id
    ) {
      waiters.shift();
      this.#reservedUntil += RESERVATION_MS;
    }
  }
}

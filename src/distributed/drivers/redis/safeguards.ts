import { monotonicNow } from "../../../common/host/clock.js";
import { type Command, type CommandName, isWrite, type KeySpec } from "../../driver.js";
import type { Durability } from "../../options.js";
import type { Client } from "./client.js";
import { CHECKS, EVICTS } from "./lua/shared.js";
import type { Fate, Replicas } from "./replicas/replicas.js";
import type { Replication, Reply } from "./replies.js";
import type { ScriptRequest, ScriptRunner } from "./scripts.js";
import { mayEvict } from "./set-up.js";

/**
 * Checking the server doubles a script's cost, so a check that has passed is trusted for a moment. A policy is
 * seldom changed, but a replica may come online at any time.
 */
const TRUST_POLICY_MS = 200;
const TRUST_ALONE_MS = 10;

const REMOVALS: readonly CommandName[] = ["delete", "erase"];

/** Whether a request needs a server that evicts no key without an expiry. */
export type Lasting = (typeof CHECKS)["eviction" | "evictionUnlessExpiring"] | undefined;

/**
 * Loads and deletes are always allowed, so that data can be moved off a server that may evict it. A wait for a
 * latch is not, since no count would ever come.
 */
export function lastingOf({ kind, ttl }: KeySpec, commands: readonly Command[]): Lasting {
  if (kind === "latch") {
    const isUsed = commands.some(({ name }) => name === "countDown" || name === "lastOpening");
    return isUsed ? CHECKS.eviction : undefined;
  }
  // A `swap` may fail, and then gives the key no expiry for the other commands to rely on.
  const expires = commands.some((command) => command.ttl !== undefined && command.name !== "swap");
  if (ttl > 0 || expires) return undefined;
  const isKept = commands.some(
    (command) => isWrite(command) && command.ttl === undefined && !REMOVALS.includes(command.name),
  );
  return isKept ? CHECKS.evictionUnlessExpiring : undefined;
}

export interface SafetySettings {
  readonly durability: Durability;
  /** A fixed number of replicas to wait for, in place of what `durability` implies. */
  readonly replicas: number | undefined;
}

export interface Written {
  readonly answer: string;
  /** This is present if the write counts only once it has been confirmed. */
  readonly unconfirmed: Replication | undefined;
}

/** The servers that have recently passed one check. */
class Passes {
  readonly #servers = new Set<string>();
  readonly #lifetime: number;
  #since = -Infinity;

  constructor(lifetime: number) {
    this.#lifetime = lifetime;
  }

  has(server: string): boolean {
    const now = monotonicNow();
    if (now - this.#since < this.#lifetime) return this.#servers.has(server);
    this.#servers.clear();
    this.#since = now;
    return false;
  }

  add(server: string): void {
    this.#servers.add(server);
  }
}

/** Runs a store's scripts with the checks and the waits that its `durability` and `replicas` demand. */
export class Safeguards {
  /** Whether replicas have confirmed a write, which shows that there can be enough of them. */
  hasConfirmed = false;
  readonly #isCluster: boolean;
  readonly #scripts: ScriptRunner;
  readonly #replicas: Replicas;
  readonly #isStrict: boolean;
  readonly #fixed: number | undefined;
  readonly #keepsKeys = new Passes(TRUST_POLICY_MS);
  readonly #isAlone = new Passes(TRUST_ALONE_MS);

  constructor(client: Client, scripts: ScriptRunner, replicas: Replicas, settings: SafetySettings) {
    this.#isCluster = client.topology === "cluster";
    this.#scripts = scripts;
    this.#replicas = replicas;
    this.#isStrict = settings.durability === "strict";
    this.#fixed = settings.replicas ?? (this.#isStrict ? undefined : 0);
  }

  /** Refuses the request if it needs a server that keeps its keys, and this one may not. */
  async run(request: ScriptRequest, lasting: Lasting, otherChecks = ""): Promise<Reply> {
    const server = this.#serverOf(request);
    const check = lasting && this.#isStrict && !this.#keepsKeys.has(server) ? lasting : "";
    const reply = await this.#scripts.run(request, check + otherChecks);
    if (reply.answer.startsWith(EVICTS))
      throw mayEvict(request.keys[0], reply.answer.slice(EVICTS.length));
    if (reply.keepsKeys) this.#keepsKeys.add(server);
    return reply;
  }

  /** Runs the request, and finds out whether replicas have to confirm it. */
  async write(request: ScriptRequest, lasting: Lasting): Promise<Written> {
    const server = this.#serverOf(request);
    const asksForReplicas = this.#fixed !== 0 && !this.#isAlone.has(server);
    const { answer, replication } = await this.run(
      request,
      lasting,
      asksForReplicas ? CHECKS.replicas : "",
    );
    if (asksForReplicas) {
      const isAlone = this.#replicas.observe(replication) && this.#fixed === undefined;
      if (!isAlone) return { answer, unconfirmed: replication };
      this.#isAlone.add(server);
    }
    return { answer, unconfirmed: undefined };
  }

  /** `replicas/replicas.ts` explains what a proof is. */
  async confirm(proof: ScriptRequest, unconfirmed: Replication): Promise<Fate> {
    proof.inFlight.mayHaveRun = true;
    const fate = await this.#replicas.confirm(proof, unconfirmed, this.#fixed);
    this.hasConfirmed ||= fate === "confirmed";
    return fate;
  }

  /** In a cluster, only its key tells which server a request goes to. */
  #serverOf({ keys: [key] }: ScriptRequest): string {
    return this.#isCluster ? key : "";
  }
}

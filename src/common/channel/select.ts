import { isAtomic, partsOf, typeOf } from "../core/atomic.js";
import { refuse } from "../core/checks.js";
import { describe, tagOf } from "../core/describe.js";
import { yieldIfDue } from "../host/yield.js";
import { awaitAnyOrThrow } from "../waiting/async-wait.js";
import { type AsyncLimits, readLimits } from "../waiting/options.js";
import { DRAINED } from "./channel-buffer.js";
import type { Channel } from "./channel.js";
import { type ChannelParts, RawChannel, ReceiveOperation } from "./raw-channel.js";

/** What `selectAsync` gives for these channels: a union that narrows on `from`. */
export type Selected<Channels> = {
  [Key in keyof Channels]-?: {
    from: `${Key & (string | number)}`;
    value: NonNullable<Channels[Key]> extends Channel<infer T> ? T : never;
  };
}[keyof Channels];

class SelectOperation extends ReceiveOperation<unknown> {
  override readonly resource = "a value from any of the channels";
  readonly from: string;

  constructor([from, channel]: [string, unknown]) {
    if (!isAtomic(channel) || typeOf(channel).kind !== "Channel") {
      refuse(channel, `a Channel under the key ${describe(from)}`);
    }
    super(new RawChannel(partsOf<ChannelParts<unknown>>(channel)));
    this.from = from;
  }

  wouldBlock(): boolean {
    const { buffer } = this.channel;
    return buffer.size() === 0 && !buffer.isClosed();
  }
}

function operationsFor(channels: object): SelectOperation[] {
  const entries = tagOf(channels) === "Object" ? Object.entries(channels) : [];
  if (entries.length === 0) refuse(channels, "an object with at least one channel, like { jobs }");
  return entries.map((entry) => new SelectOperation(entry));
}

/**
 * Takes from the first channel that has a value, unless earlier receivers of this thread wait at any of
 * them.
 */
function completeFirstReady(operations: SelectOperation[]): SelectOperation | undefined {
  if (operations.some(({ channel }) => channel.receivers.first)) return undefined;
  return operations.find((operation) => operation.tryComplete());
}

/**
 * Takes exactly one value from one of the channels: the first listed, if several have one. A channel that
 * is closed and drained throws a `ChannelClosedError` with its key as `from`. A time-out or an abort takes nothing.
 *
 * @example
 * const commands = new Channel<string>(1);
 * const jobs = new Channel<number>(8);
 * jobs.trySend(7);
 * const next = await selectAsync({ command: commands, job: jobs });
 * next.from; // "job"
 * next.value; // 7
 */
export async function selectAsync<Channels extends { [Key in keyof Channels]: Channel<unknown> }>(
  channels: Channels,
  options?: AsyncLimits,
): Promise<Selected<Channels>> {
  const operations = operationsFor(channels);
  const limits = readLimits(options);
  const yielding = yieldIfDue();
  const { from, result, channel } =
    (!yielding && completeFirstReady(operations)) ||
    (await awaitAnyOrThrow(
      operations.map((operation) => ({ queue: operation.channel.receivers, operation })),
      limits,
      yielding,
    ));
  if (result === DRAINED) throw Object.assign(channel.closedError(), { from });
  return { from, value: result } as Selected<Channels>;
}

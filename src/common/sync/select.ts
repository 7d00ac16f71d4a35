import { isAtomic, partsOf, typeOf } from "../atomic.js";
import { DRAINED } from "../memory/channel-buffer.js";
import { refuse } from "../support/checks.js";
import { describe, tagOf } from "../support/describe.js";
import { breathIfDue } from "../waiting/yield.js";
import { type AsyncLimits, readLimits } from "../waiting/options.js";
import { reachAsync } from "../waiting/blocking-wait.js";
import { ChannelEnds, type ChannelParts } from "./raw-channel.js";
import { Receiving } from "./channel-waits.js";
import type { Channel } from "./channel.js";

/** What `selectAsync` gives for these channels: a union that narrows on `from`. */
export type Selected<Channels> = {
  [Key in keyof Channels]-?: {
    from: `${Key & (string | number)}`;
    value: NonNullable<Channels[Key]> extends Channel<infer T> ? T : never;
  };
}[keyof Channels];

class Choice extends Receiving<unknown> {
  override readonly obstacle = "The channels were still empty";
  readonly from: string;

  constructor([from, channel]: [string, unknown]) {
    if (!isAtomic(channel) || typeOf(channel).kind !== "Channel") {
      refuse(channel, `a Channel under the key ${describe(from)}`);
    }
    super(new ChannelEnds(partsOf<ChannelParts<unknown>>(channel)));
    this.from = from;
  }

  isOutOfReach(): boolean {
    const { queue } = this.ends;
    return queue.size() === 0 && !queue.isClosed();
  }
}

function choicesIn(channels: object): Choice[] {
  const entries = tagOf(channels) === "Object" ? Object.entries(channels) : [];
  if (entries.length === 0) refuse(channels, "an object with at least one channel, like { jobs }");
  return entries.map((entry) => new Choice(entry));
}

/** The first that has a value, unless receivers of this thread wait at any of the channels. */
function chooseNow(choices: Choice[]): Choice | undefined {
  if (choices.some(({ ends }) => ends.receivers.first)) return undefined;
  return choices.find((choice) => choice.tryNow());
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
  const choices = choicesIn(channels);
  const limits = readLimits(options);
  const breath = breathIfDue();
  const { from, taken, ends } =
    (!breath && chooseNow(choices)) ||
    (await reachAsync(
      choices.map((goal) => ({ line: goal.ends.receivers, goal })),
      limits,
      breath,
    ));
  if (taken === DRAINED) throw Object.assign(ends.closedError(), { from });
  return { from, value: taken } as Selected<Channels>;
}

import type { Script } from "./lua/shared.js";
import type { Lasting } from "./safeguards.js";

export interface Request {
  readonly script: Script;
  readonly keys: string[];
  /** The script's own arguments, without those for a receipt or for checks. */
  readonly args: string[];
  readonly lasting?: Lasting;
  /** Tells by a write's answer whether there is something for replicas to confirm. By default there is. */
  readonly isWritten?: (answer: string) => boolean;
}

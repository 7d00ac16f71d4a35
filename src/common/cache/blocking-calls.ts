/*
 * A blocking call that has overflowed the stack may lack the room to give up its claim, and others would then
 * wait for ever. So a call stays on a list until that has worked, and any later chance is taken.
 */

export interface BlockingCall {
  /** Set this before `endReturnedCalls`. An assignment needs no stack. */
  hasReturned: boolean;
  /** This may be repeated. */
  end(): void;
}

/** This thread's calls, the innermost last. */
export const blockingCalls: BlockingCall[] = [];

export function endReturnedCalls(): void {
  while (blockingCalls.at(-1)?.hasReturned) {
    blockingCalls.at(-1)!.end();
    blockingCalls.pop();
  }
}

import { onTestFinished, vi } from "vitest";

/** From now on no timer of a store fires, so only a notification can end a wait. */
export function stopPolling() {
  const real = setTimeout;
  const spy = vi.spyOn(globalThis, "setTimeout");
  spy.mockImplementation((callback, delay, ...rest) =>
    real(new Error().stack.includes("startTimer") ? () => {} : callback, delay, ...rest),
  );
  onTestFinished(() => spy.mockRestore());
}

import { host } from "../../../common/host/globals.js";

/*
 * A browser stops a page's tasks when it freezes a tab, and when it keeps a page that the user has left
 * in the back-forward cache. Either may last for any length of time. A worker gets no event for either.
 */

/** `hasLeft` is true if the user has navigated away, and false if the tab is only frozen. */
type SuspendListener = (hasLeft: boolean) => void;

const listeners = /* @__PURE__ */ new Set<SuspendListener>();
let isTracking = false;
let resumption: Promise<void> | undefined;
let onResume: (() => void) | undefined;

function suspend(hasLeft: boolean): void {
  resumption ??= new Promise((resolve) => (onResume = resolve));
  for (const listener of [...listeners]) listener(hasLeft);
}

function resume(): void {
  onResume?.();
  resumption = onResume = undefined;
}

/**
 * This is called as soon as a store is made, since its first call may come from the page's own `freeze`
 * listener.
 */
export function trackPageLifecycle(): void {
  if (isTracking) return;
  isTracking = true;
  // A capturing listener on the window runs before the document's listeners. It also gets events of the
  // same names from the page's own elements, which is why the target is checked.
  const options = { capture: true };
  host.addEventListener?.(
    "freeze",
    ({ target }) => target === host.document && suspend(false),
    options,
  );
  host.addEventListener?.("pagehide", ({ persisted }) => persisted && suspend(true), options);
  host.addEventListener?.("resume", ({ target }) => target === host.document && resume(), options);
  host.addEventListener?.("pageshow", resume, options);
}

/** Returns a function that removes `listener`. */
export function onSuspend(listener: SuspendListener): () => void {
  listeners.add(listener);
  return () => listeners.delete(listener);
}

/** Returns `undefined` unless the page is suspended. */
export function untilResumed(): Promise<void> | undefined {
  return resumption;
}

import { afterAll, beforeAll, describe, test } from "vitest";

/** Defines tests that need a server, unless there is a `whySkipped`. `server` is what `start` gave, once they run. */
export function withServer({ title, whySkipped, start }, define) {
  if (whySkipped) {
    test(title, ({ skip }) => {
      if (process.env.CI === "true") throw new Error(`Cannot run: ${whySkipped}`);
      console.warn(`skipped: ${whySkipped}`);
      skip(whySkipped);
    });
    return;
  }
  describe(title, () => {
    const server = {};
    beforeAll(async () => void Object.assign(server, await start()));
    afterAll(() => server.stop?.());
    define(server);
  });
}

import { expect, test, vi } from "vitest";
import { startRateLimit } from "./rate-limit.js";

test("under node:cluster on SQLite, exactly the limit gets through", async () => {
  const request = await startRateLimit({ LIMIT: "10", WINDOW_MS: "600000", WORKERS: "3" });
  expect(await request(300)).toEqual({ allowed: 10, refused: 290, processes: 3 });
});

test("and more in the next window", async () => {
  const request = await startRateLimit({ LIMIT: "1", WINDOW_MS: "300" });
  expect((await request(1)).allowed).toBe(1);
  await vi.waitUntil(async () => (await request(1)).allowed === 1, 30_000);
});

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

test("a refusal says in how many seconds the window ends", async () => {
  const { url } = await startRateLimit({ LIMIT: "1", WINDOW_MS: "600000" });
  const [allowed, refused] = [await fetch(url), await fetch(url)];
  expect([allowed.headers.get("Retry-After"), refused.status]).toEqual([null, 429]);
  expect(refused.headers.get("Retry-After")).toMatch(/^(5\d\d|600)$/);
});

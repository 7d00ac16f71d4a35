import { setTimeout as sleep } from "node:timers/promises";
import { expect, test } from "vitest";
import { APPLICATION_SCHEMA } from "./support/application.js";
import {
  connect,
  DIRECT,
  freshDatabase,
  openStore,
  POOLED,
  withPostgres,
} from "./support/fixtures.js";
import { audit } from "./support/ledger.js";
import { startProxy } from "./support/proxy.js";

const HOUR = 3_600_000;
const NOTHING = { problems: [], errors: [] };
const [UNKNOWN, LEASE_LOST, NOT_APPLIED] = [
  "UnknownOutcomeError",
  "LeaseLostError",
  "Cannot use PostgreSQL",
];

function expectOnly({ problems, errors }, ...allowed) {
  expect({ problems, errors: errors.filter((error) => !allowed.includes(error)) }).toEqual(NOTHING);
}

for (const [seed, setUp] of [DIRECT, POOLED].entries()) {
  withPostgres(setUp, (server) => {
    test("killed clients lose nothing, and make no other fail", async () => {
      function fault(child, startAnother) {
        child.wasKilled = child.kill("SIGKILL");
        startAnother();
      }
      expectOnly(await audit(await freshDatabase(server), { seed, fault }));
    });

    test("nor do clients that stall for longer than a lease", async () => {
      async function fault(child) {
        child.kill("SIGSTOP");
        await sleep(3200);
        child.kill("SIGCONT");
      }
      expectOnly(await audit(await freshDatabase(server), { seed, fault }), UNKNOWN, LEASE_LOST);
    });

    test("nor do crashes of a server that does not wait for its disk by default", async () => {
      const login = await freshDatabase(server);
      await (
        await connect(login)
      )(`ALTER DATABASE ${login.database} SET synchronous_commit = off`);
      const fault = () => server.crash().then(server.restart);
      const result = await audit(login, { seed, fault });
      expectOnly(result, UNKNOWN, LEASE_LOST, NOT_APPLIED);
    });

    test("nor do lost answers to COMMIT", async () => {
      const proxy = await startProxy(await freshDatabase(server));
      async function fault() {
        for (let loss = 0; loss < 10; loss++) await proxy.next(/COMMIT\0/, "lose answer");
      }
      const result = await audit(proxy.login, { seed, fault });
      expect(result.errors).toContain(UNKNOWN);
      expectOnly(result, UNKNOWN, NOT_APPLIED);
    });

    test("nor does a pool that stays full", async () => {
      const settingsOf = (at) => ({ application: at > 0 && "hoards" });
      expectOnly(await audit(await freshDatabase(server), { seed, settingsOf }));
    });

    test("nor do clocks that are an hour off", async () => {
      const settingsOf = (at) => ({ clockError: (at - 1) * HOUR });
      expectOnly(await audit(await freshDatabase(server), { seed, settingsOf }));
    });

    test("nor does an application on the same pool, whose own transactions stay whole", async () => {
      const login = await freshDatabase(server);
      const sql = await connect(login);
      await sql(APPLICATION_SCHEMA(login.database));
      await openStore(login).atomicInt("set up").load();
      expectOnly(await audit(login, { seed, settingsOf: () => ({ application: "works" }) }));
      expect(await sql("SELECT DISTINCT is_kept FROM public.orders")).toEqual([[true]]);
    });

    test("control: without its advisory locks the store fails the check", async () => {
      const settingsOf = () => ({ isRacy: true });
      const { problems } = await audit(await freshDatabase(server), { seed, settingsOf });
      expect(problems.join()).toMatch(/lost an|twice/);
    });
  });
}

// The .sql file and the rows here are what users' databases hold. They must open in every release, so never
// change them.
import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { StoredDataError } from "multiplatform-atomics/distributed";
import { expect, test } from "vitest";
import { failureOf, namesIn, times } from "../distributed/subjects.js";
import { checkRows, checkValues, ROWS, writeValues } from "../matrix/consumer/table-fixture.js";
import { seededRandom } from "../support/random.js";
import { connect, DIRECT, freshDatabase, openStore, withPostgres } from "./support/fixtures.js";
import { startProxy } from "./support/proxy.js";

const read = (path) => readFileSync(new URL(path, import.meta.url), "utf8");
const FIXTURE = read("version-1.sql");
const INSERT =
  "INSERT INTO multiplatform_atomics (id, key, field, text, expiry) VALUES ($1, $2, $3, $4, $5)";
const SHAPE = `SELECT concat_ws(' ', table_name, column_name, data_type, is_nullable, collation_name)
  FROM information_schema.columns WHERE table_schema = 'public'
  UNION SELECT indexdef FROM pg_indexes WHERE schemaname = 'public' ORDER BY 1`;

withPostgres(DIRECT, (server) => {
  async function databaseWith(schema, options) {
    const login = await freshDatabase(server, options);
    const sql = await connect(login);
    if (schema) await sql(schema);
    return { login, sql, store: openStore(login) };
  }

  test("version 1 opens whole, with escaped and long keys", async () => {
    const { sql, store } = await databaseWith(FIXTURE);
    for (const [key, field, text, expiry] of ROWS) await sql(INSERT, key, key, field, text, expiry);
    const long = "é".repeat(600);
    const longId = long.slice(0, 512) + createHash("sha256").update(long).digest("hex");
    await sql(INSERT, longId, long, -1, "1", null);
    await sql(INSERT, 'a\\u0000\\"\\\\', 'a\\u0000\\"\\\\', -1, "2", null);
    await checkValues(store);
    expect(await times(2, (at) => store.atomicInt([long, 'a\0"\\'][at]).load())).toEqual([1, 2]);
  });

  test("it is what the store creates and writes, and what the manual gives", async () => {
    const [own, fixture] = [await databaseWith(), await databaseWith(FIXTURE)];
    const manual = await databaseWith(
      /```sql\n(.*?)^GRANT/ms.exec(read("../../docs/postgres.md"))[1],
    );
    await writeValues(own.store);
    for (const { sql } of [own, manual]) expect(await sql(SHAPE)).toEqual(await fixture.sql(SHAPE));
    checkRows(
      await own.sql(
        "SELECT key, field, text, expiry FROM multiplatform_atomics ORDER BY id, field",
      ),
    );
  });

  test("another version is refused and left as it is", async () => {
    const { sql, store } = await databaseWith(FIXTURE.replace("VALUES (1)", "VALUES (2)"));
    const error = await failureOf(store.mutex("x").lockAsync());
    expect([error instanceof StoredDataError, error.message]).toEqual([
      true,
      expect.stringMatching(/has version 2/),
    ]);
    expect(await sql("SELECT key FROM multiplatform_atomics")).toEqual([]);
  });

  test.each([
    ["UTF8", ""],
    ["SQL_ASCII", "TEMPLATE template0 ENCODING SQL_ASCII"],
    ["a language's order", "TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'de'"],
  ])("the longest names work, and are listed by any prefix: %s", async (_, options) => {
    const random = seededRandom(1);
    const textOf = (length, first) =>
      Array.from({ length }, () => String.fromCodePoint(first + random.below(20_000))).join("");
    const login = await freshDatabase(server, options);
    for (const prefix of ["", textOf(1024, 0x4e00)]) {
      const store = openStore(login, { prefix });
      const stems = [textOf(511, 0x20000), "\0".repeat(1022), "%_\\".repeat(340), "a".repeat(511)];
      const names = stems.flatMap((stem) => [stem, `${stem}a`, `${stem}ab`, `${stem}b`]);
      await times(names.length, (at) => store.atomicInt(names[at]).store(at));
      expect(await times(names.length, (at) => store.atomicInt(names[at]).load())).toEqual([
        ...names.keys(),
      ]);
      for (const start of [...names, ...stems.map((stem) => stem.slice(0, 2))])
        expect(await namesIn(store, start)).toEqual(
          names.filter((name) => name.startsWith(start)).sort(),
        );
    }
  });

  test("a listing of several pages gives each name once, however long", async () => {
    const { store } = await databaseWith();
    const names = Array.from({ length: 2500 }, (_, at) => `${"é".repeat(at % 2 ? 600 : 1)}${at}`);
    await Promise.all(names.map((name) => store.atomicInt(name).store(1)));
    expect(await namesIn(store, "é")).toEqual(names.sort());
  });

  test("names and values are never part of a statement", async () => {
    const proxy = await startProxy(await freshDatabase(server));
    const store = openStore(proxy.login);
    const text = `secret'); DROP TABLE multiplatform_atomics; --","{NULL}\\`;
    const watcher = store.atomicReference(text).watch();
    await watcher.next();
    const [{ value }] = await Promise.all([
      watcher.next(),
      store.atomicReference(text).store(text),
    ]);
    expect([value, await namesIn(store, text), await store.delete(text)]).toEqual([
      text,
      [text],
      true,
    ]);
    await store.mutex(text).withLockAsync(() => {});
    const statements = proxy.sent.flatMap(
      (packet) => /^(?:Q.{4}|P.{5})([^\0]*)/s.exec(packet)?.[1] ?? [],
    );
    expect(statements.filter((statement) => statement.includes("INSERT"))).not.toEqual([]);
    expect(statements.filter((statement) => statement.includes("secret"))).toEqual([]);
  });

  test("what no store has written is not deleted", async () => {
    const { sql, store } = await databaseWith(FIXTURE);
    for (const text of ["other text", "mpa2:value:1"]) {
      await sql(INSERT, text, text, -1, text, null);
      expect(await failureOf(store.delete(text))).toBeInstanceOf(StoredDataError);
    }
    await sql(INSERT, "damaged", "damaged", -1, "mpa1:mutex:?", null);
    expect([await store.delete("damaged"), (await namesIn(store)).length]).toEqual([true, 2]);
  });

  test("expired rows are removed, so the table stays flat", async () => {
    const { sql, store } = await databaseWith();
    const counts = [];
    for (let round = 0; round < 40; round++) {
      await times(500, (at) => store.atomicInt(`${round} ${at}`).incrementAndFetch({ ttl: 1 }));
      // A row is kept for ten seconds after it has expired.
      await sql("UPDATE multiplatform_atomics SET expiry = expiry - 11000");
      counts.push((await sql("SELECT count(*)::int FROM multiplatform_atomics"))[0][0]);
    }
    expect(Math.max(...counts)).toBeLessThanOrEqual(500);
  });
});

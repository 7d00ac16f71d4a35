// Usage: sqlite-adds.js <driver's name> <its path> <folder>. Times adds, and prints the rows as JSON.
import { createRequire } from "node:module";
import { join } from "node:path";
import { sqliteStore } from "multiplatform-atomics/distributed";
import { compare } from "../measure.js";
import { timedCalls } from "../timed-calls.js";

const ROUND_MS = 20;
const [driver, path, folder] = process.argv.slice(2);
const Database = createRequire(import.meta.url)(path);

async function addRows(durability, synchronous) {
  const store = sqliteStore(new Database(join(folder, `${driver}-${durability}.db`)), {
    durability,
  });
  const database = new Database(join(folder, `bare-${driver}-${durability}.db`));
  database.exec(
    `PRAGMA journal_mode = WAL; PRAGMA synchronous = ${synchronous}; PRAGMA fullfsync = ON`,
  );
  database.exec("CREATE TABLE bare (name TEXT PRIMARY KEY, n INTEGER) WITHOUT ROWID");
  for (let key = 0; key < 100; key++) database.exec(`INSERT INTO bare VALUES ('hits${key}', 0)`);
  const update = database.prepare("UPDATE bare SET n = n + 1 WHERE name = ?");
  const cases = [
    ["one caller", 1, () => "hits0"],
    ["100 callers", 100, () => "hits0"],
    ["100 callers, a key each", 100, (caller) => `hits${caller}`],
  ];
  const rows = [];
  for (const [who, callers, keyOf] of cases) {
    const ours = timedCalls(callers, (caller) => store.atomicLong(keyOf(caller)).addAndFetch(1));
    const bare = timedCalls(1, (caller) => update.run(keyOf(caller)));
    rows.push({
      name: `${driver} add, ${who}, ${durability}`,
      against: "a bare UPDATE",
      ...(await compare(ours, bare, ROUND_MS)),
    });
  }
  return rows;
}

const rows = [...(await addRows("strict", "FULL")), ...(await addRows("relaxed", "NORMAL"))];
console.log(JSON.stringify(rows));

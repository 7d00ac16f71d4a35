import { messageOf, StoredDataError } from "../../errors.js";
import type { Connection } from "./connection.js";
import { INSUFFICIENT_PRIVILEGE, isConnectionLoss, stateOf } from "./failures.js";

const VERSION = 1;
const ROWS = "multiplatform_atomics";
const VERSIONS = `${ROWS}_version`;

/** Both tables have a primary key, without which a database that publishes all its tables refuses updates. */
const SCHEMA = `
CREATE TABLE ${VERSIONS} (version integer PRIMARY KEY);
INSERT INTO ${VERSIONS} VALUES (${VERSION});
CREATE TABLE ${ROWS} (
  id text COLLATE "C" NOT NULL,
  field integer NOT NULL,
  expiry bigint,
  key text NOT NULL,
  text text NOT NULL,
  PRIMARY KEY (id, field)
);
CREATE INDEX ${ROWS}_expiry ON ${ROWS} (expiry) WHERE expiry IS NOT NULL`;

export function standbyError(): Error {
  return new Error("it is a standby, whose data may be out of date");
}

export async function requirePrimary(connection: Connection): Promise<void> {
  const [[isStandby]] = await connection.query("SELECT pg_is_in_recovery()::text");
  if (isStandby === "true") throw standbyError();
}

/** Returns the first schema on the search path that has the tables, quoted as SQL needs it. */
async function findSchema(connection: Connection): Promise<string | undefined> {
  const rows = await connection.query(
    `SELECT relnamespace::regnamespace::text FROM pg_class WHERE oid = to_regclass('${VERSIONS}')`,
  );
  return rows[0]?.[0] ?? undefined;
}

/** The statements are one transaction. If several processes run it at once, all but one fail. */
async function create(connection: Connection): Promise<string> {
  let failure: unknown;
  await connection.query(SCHEMA).catch((error) => (failure = error));
  if (failure && isConnectionLoss(failure)) throw failure;
  const schema = await findSchema(connection);
  if (schema !== undefined) return schema;
  const remedy =
    stateOf(failure) === INSUFFICIENT_PRIVILEGE
      ? ". Create it with the SQL in docs/postgres.md"
      : "";
  const message = `the table ${ROWS} is missing and could not be created: ${messageOf(failure)}`;
  throw new Error(message + remedy, { cause: failure });
}

/**
 * Creates the tables if there are none, and returns the name of the one with the rows. That includes its
 * schema, since an application may change the search path of the pool's connections.
 */
export async function setUp(connection: Connection): Promise<string> {
  await requirePrimary(connection);
  const schema = (await findSchema(connection)) ?? (await create(connection));
  const [[version]] = await connection.query(
    `SELECT max(version)::text FROM ${schema}.${VERSIONS}`,
  );
  if (Number(version) === VERSION) return `${schema}.${ROWS}`;
  throw new StoredDataError(
    `The PostgreSQL table ${ROWS} has version ${version}, but this release supports only version ${VERSION}`,
  );
}

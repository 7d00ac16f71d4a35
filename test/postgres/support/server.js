// Real servers of PostgreSQL and PgBouncer on loopback, each with a folder of its own.
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { freePort, HOST } from "../../support/servers.js";

export const PASSWORD = "pw-for-loopback-only";

/** Debian keeps neither program on the PATH of an ordinary user. */
function find(program) {
  const debian = "/usr/lib/postgresql";
  const versions = existsSync(debian) ? readdirSync(debian).sort((a, b) => b - a) : [];
  const folders = [
    ...process.env.PATH.split(delimiter),
    "/usr/sbin",
    ...versions.map((version) => join(debian, version, "bin")),
  ];
  return folders.map((folder) => join(folder, program)).find(existsSync);
}

export const missingPrograms = ["initdb", "postgres", "pgbouncer"].filter((name) => !find(name));

const idOfNobody = (flag) => Number(execFileSync("id", [flag, "nobody"]));

/** Both programs refuse to run as root. */
const ACCOUNT = process.getuid() === 0 ? { uid: idOfNobody("-u"), gid: idOfNobody("-g") } : {};

function newFolder(files) {
  const folder = mkdtempSync(join(tmpdir(), "atomics-postgres-"));
  if (ACCOUNT.uid) chownSync(folder, ACCOUNT.uid, ACCOUNT.gid);
  for (const [name, text] of Object.entries(files))
    writeFileSync(join(folder, name), text, { mode: 0o644 });
  return folder;
}

/** Resolves with a function that ends the program at once. For PostgreSQL that is a crash. */
function launch(program, args, cwd, readyLine, signal) {
  const child = spawn(find(program), args, {
    ...ACCOUNT,
    cwd,
    stdio: ["ignore", "ignore", "pipe"],
  });
  const kill = () => child.kill(signal);
  const exit = once(child, "exit").then(() => process.off("exit", kill));
  process.once("exit", kill);
  return new Promise((resolve, reject) => {
    let log = "";
    child.stderr.on("data", function read(text) {
      if (!readyLine.test((log += text))) return;
      child.stderr.off("data", read).resume();
      resolve(() => (kill(), exit));
    });
    child.once("close", () => reject(new Error(`${program} did not start:\n${log}`)));
  });
}

/** Another process may take a free port before the server does. */
async function onFreePort(start, triesLeft = 3) {
  const port = await freePort();
  try {
    return [port, await start(port)];
  } catch (error) {
    if (triesLeft === 1) throw error;
    return onFreePort(start, triesLeft - 1);
  }
}

/** `settings` are those of a postgresql.conf. The result's `login` is the options of a pool. */
export async function startServer(settings = {}) {
  const cwd = newFolder({ password: PASSWORD });
  const options =
    "-D data -U postgres --pwfile password -A scram-sha-256 -E UTF8 --locale C --no-sync";
  execFileSync(find("initdb"), options.split(" "), { ...ACCOUNT, cwd });
  const start = (port) => {
    const all = { listen_addresses: HOST, port, unix_socket_directories: "", ...settings };
    const args = Object.entries(all).map(([name, value]) => `--${name}=${value}`);
    return launch(
      "postgres",
      ["-D", "data", ...args],
      cwd,
      /ready to accept (read-only )?conn/,
      "SIGQUIT",
    );
  };
  let [port, kill] = await onFreePort(start);
  return {
    login: { host: HOST, port, user: "postgres", password: PASSWORD, database: "postgres" },
    folder: join(cwd, "data"),
    crash: () => kill(),
    restart: async () => void (kill = await start(port)),
    async stop() {
      await kill();
      rmSync(cwd, { recursive: true });
    },
  };
}

/** The same behind PgBouncer, which gives each transaction whichever connection is next. */
export async function startPooledServer(settings) {
  const server = await startServer(settings);
  const cwd = newFolder({ users: `"postgres" "${PASSWORD}"\n` });
  const [port, kill] = await onFreePort((port) => {
    const lines = [
      "[databases]",
      `* = host=${HOST} port=${server.login.port}`,
      "[pgbouncer]",
      `listen_addr = ${HOST}`,
      `listen_port = ${port}`,
      "unix_socket_dir =",
      "auth_type = scram-sha-256",
      "auth_file = users",
      "pool_mode = transaction",
      "server_round_robin = 1",
      "server_login_retry = 1",
    ];
    writeFileSync(join(cwd, "pgbouncer.ini"), lines.join("\n"), { mode: 0o644 });
    return launch("pgbouncer", ["pgbouncer.ini"], cwd, /process up/, "SIGKILL");
  });
  return {
    ...server,
    login: { ...server.login, port },
    directLogin: server.login,
    async stop() {
      await Promise.all([kill(), server.stop()]);
      rmSync(cwd, { recursive: true });
    },
  };
}

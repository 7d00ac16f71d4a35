import { host } from "../../../common/host/globals.js";
import { startTimer } from "../../../common/host/timers.js";
import { ignore, quote } from "../../errors.js";

/*
 * SQLite goes on using a file that was deleted or replaced, while new connections open another one under
 * the same path. The same happens to the WAL if the process loses its locks, which POSIX drops when any
 * descriptor of the file is closed: the next connection to close takes itself for the last, and deletes
 * the WAL. In each case a path no longer leads to the inode that the connection has open.
 */

/** While anyone holds a lock, the files are checked this often, in milliseconds. */
const CHECK_INTERVAL = 50;

/** Some file systems give two changes that are this many milliseconds apart the same time. */
const COARSEST_TIME = 2000;

interface Status {
  readonly ino: bigint;
  /** When the inode last changed. */
  readonly ctimeMs: bigint;
}

interface FileSystem {
  statSync(path: string, options: { bigint: true; throwIfNoEntry: false }): Status | undefined;
}

const MISSING: Status = { ino: -1n, ctimeMs: -1n };

/** Notices that the files which a connection has open are no longer those that others would open. */
export class FileIdentity {
  /** This is empty for a database in memory. */
  readonly path: string;
  /** Why the connection must not be used again, once that is so. */
  loss: string | undefined;
  /** This is not an import, since browsers load the same bundle. */
  readonly #fs = host.process?.getBuiltinModule?.("fs") as FileSystem | undefined;
  readonly #inodes = new Map<string, bigint>();
  readonly #listeners = new Set<(why: string) => void>();
  readonly #folderPath: string;
  /** The folder as it was when the files were last checked, unless it had just changed then. */
  #folder: Status | undefined;
  #openStores = 0;
  #stopTimer: () => void = ignore;

  constructor(path: string) {
    this.path = path;
    this.#folderPath = path.replace(/[^/\\]*$/, "");
    if (path !== "") this.#remember(path);
  }

  /**
   * Must be called while a transaction has its lock. Only then is a WAL that exists known to be one that
   * the connection has open, which SQLite does not delete.
   */
  rememberWal(): void {
    const wal = `${this.path}-wal`;
    if (this.#inodes.size === 1 && this.#remember(wal)) this.#remember(`${this.path}-shm`);
  }

  /**
   * Counts a store as open, and returns the function that closes it. Once all are closed the WAL is
   * forgotten, since the application may then reopen the connection or change its journal mode.
   */
  open(): () => void {
    this.#openStores++;
    return () => {
      if (--this.#openStores > 0 || this.check()) return;
      for (const path of this.#inodes.keys()) if (path !== this.path) this.#inodes.delete(path);
    };
  }

  /** Returns the `loss`, and tells the listeners of it. */
  check(): string | undefined {
    const loss = (this.loss ??= this.#findLoss());
    if (loss) this.#listeners.forEach((listener) => listener(loss));
    return loss;
  }

  /** Calls `listener` soon after a loss. Returns a function that removes it. */
  onLoss(listener: (why: string) => void): () => void {
    if (this.#listeners.size === 0) this.#checkSoon();
    this.#listeners.add(listener);
    return () => {
      if (this.#listeners.delete(listener) && this.#listeners.size === 0) this.#stopTimer();
    };
  }

  /** Returns `undefined` if the runtime has no file system, or will not tell. */
  #statusOf(path: string): Status | undefined {
    try {
      const options = { bigint: true, throwIfNoEntry: false } as const;
      return this.#fs && (this.#fs.statSync(path, options) ?? MISSING);
    } catch {
      return undefined;
    }
  }

  #remember(path: string): boolean {
    const status = this.#statusOf(path);
    if (!status || (status === MISSING && path !== this.path)) return false;
    this.#inodes.set(path, status.ino);
    return true;
  }

  /**
   * No file can be deleted or replaced without a change to its folder. Asking about that instead spares
   * the WAL, whose next flush takes a third longer on Linux once its times have been read.
   */
  #mayHaveChanged(): boolean {
    const [last, folder] = [this.#folder, this.#statusOf(this.#folderPath)];
    if (last && last.ino === folder?.ino && last.ctimeMs === folder.ctimeMs) return false;
    const isSettled = folder && Date.now() - Number(folder.ctimeMs) > COARSEST_TIME;
    this.#folder = isSettled ? folder : undefined;
    return true;
  }

  #findLoss(): string | undefined {
    if (this.#inodes.size === 0 || !this.#mayHaveChanged()) return undefined;
    for (const [path, known] of this.#inodes) {
      const found = this.#statusOf(path);
      if (!found || (found !== MISSING && found.ino === known)) continue;
      const what = `${quote(path)} was deleted or replaced while the connection was open`;
      if (path === this.path) return what;
      return `${what}, which can happen once this process has read or copied the database with fs`;
    }
    return undefined;
  }

  #checkSoon(): void {
    const check = (): void => {
      this.#checkSoon();
      this.check();
    };
    this.#stopTimer = startTimer(CHECK_INTERVAL, check, false);
  }
}

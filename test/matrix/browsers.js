import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { run } from "../support/child.js";
import { findProgram } from "./tools.js";

export const CHROMIUM_FLAGS = [
  ...[
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
  ],
  "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
  // Chromium refuses to start as root with its sandbox on.
  ...(process.getuid?.() === 0 ? ["--no-sandbox"] : []),
];

/** Without DNS Firefox can reach nothing by name; the rest keeps it from trying. */
const FIREFOX_PREFERENCES = {
  "network.dns.disabled": true,
  "network.trr.mode": 5,
  "network.captive-portal-service.enabled": false,
  "network.connectivity-service.enabled": false,
  "app.normandy.enabled": false,
  "browser.aboutwelcome.enabled": false,
  "browser.safebrowsing.malware.enabled": false,
  "browser.safebrowsing.phishing.enabled": false,
  "datareporting.policy.dataSubmissionEnabled": false,
  "datareporting.healthreport.uploadEnabled": false,
  "dom.push.connection.enabled": false,
  "extensions.update.enabled": false,
  "media.gmp-manager.updateEnabled": false,
  "termsofuse.bypassNotification": true,
  // So that a page can open more tabs.
  "dom.disable_open_during_load": false,
};

/** The folders in which Debian keeps WebKitGTK's small browser. */
const WEBKIT_FOLDERS = ["x86_64", "aarch64"].map(
  (cpu) => `/usr/lib/${cpu}-linux-gnu/webkit2gtk-4.1`,
);

/** For each browser: where it is, the command that runs it unseen, and the flags and variables for a new profile. */
export const BROWSERS = {
  Chromium: {
    find: () => findProgram("CHROMIUM", ["chromium", "chromium-browser", "google-chrome"]),
    command: (program) => [program, "--headless"],
    flagsFor: (profile) => [...CHROMIUM_FLAGS, `--user-data-dir=${profile}`],
    popUpFlags: ["--disable-popup-blocking"],
  },
  Firefox: {
    find: () => findProgram("FIREFOX", ["firefox-esr", "firefox"]),
    command: (program) => [program, "--headless"],
    flagsFor(profile) {
      const lines = Object.entries(FIREFOX_PREFERENCES).map(
        ([name, value]) => `user_pref("${name}", ${value});`,
      );
      writeFileSync(join(profile, "user.js"), lines.join("\n"));
      return ["--no-remote", "--profile", profile];
    },
  },
  WebKit: {
    find: () => findProgram("WEBKIT", ["MiniBrowser"], WEBKIT_FOLDERS),
    // It has no headless mode.
    command: (program) => [findProgram("XVFB_RUN", ["xvfb-run"]), "--auto-servernum", program],
    flagsFor: () => ["--enable-dns-prefetching=false"],
    popUpFlags: ["--javascript-can-open-windows-automatically=true"],
    variablesFor: (profile) => ({
      HOME: profile,
      TMPDIR: profile,
      XDG_CACHE_HOME: profile,
      XDG_CONFIG_HOME: profile,
      XDG_DATA_HOME: profile,
      // No bus is there, so it cannot ask the desktop or the system for anything.
      DBUS_SESSION_BUS_ADDRESS: `unix:path=${profile}/bus`,
      DBUS_SYSTEM_BUS_ADDRESS: `unix:path=${profile}/bus`,
      GDK_BACKEND: "x11",
      GIO_USE_PROXY_RESOLVER: "dummy",
      NO_AT_BRIDGE: "1",
      WEBKIT_DISABLE_COMPOSITING_MODE: "1",
    }),
    // Xvfb removes its lock file only if it is asked to end.
    stopSignal: "SIGTERM",
  },
};

const versions = new Map();

export async function browserVersion(name) {
  if (!versions.has(name)) {
    const [program, ...args] = BROWSERS[name].command(BROWSERS[name].find());
    const { stdout } = await run(program, [...args, "--version"]);
    versions.set(name, stdout.match(/\d+\.\d+/)[0]);
  }
  return versions.get(name);
}

/**
 * Shows `url` in an unseen browser with a new profile until `outcome` settles, and returns that.
 * `flags` and `variables` add to its command line and its environment.
 */
export async function showUntil(name, url, outcome, { flags = [], variables } = {}) {
  const { find, command, flagsFor, variablesFor, stopSignal = "SIGKILL" } = BROWSERS[name];
  const [program, ...args] = command(find());
  const profile = mkdtempSync(join(tmpdir(), "atomics-browser-"));
  const browser = spawn(program, [...args, ...flagsFor(profile), ...flags, url], {
    env: { ...process.env, ...variablesFor?.(profile), ...variables },
    stdio: "ignore",
    detached: true,
  });
  const exited = once(browser, "exit");
  try {
    return await Promise.race([
      outcome,
      exited.then(([code]) => Promise.reject(new Error(`${name} exited with ${code}`))),
    ]);
  } finally {
    // The whole group, or its helper processes would go on writing to the profile.
    if (browser.exitCode === null && browser.signalCode === null)
      process.kill(-browser.pid, stopSignal);
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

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
};

export const BROWSERS = {
  Chromium: {
    find: () => findProgram("CHROMIUM", ["chromium", "chromium-browser", "google-chrome"]),
    flagsFor: (profile) => [...CHROMIUM_FLAGS, `--user-data-dir=${profile}`],
  },
  Firefox: {
    find: () => findProgram("FIREFOX", ["firefox-esr", "firefox"]),
    flagsFor(profile) {
      const lines = Object.entries(FIREFOX_PREFERENCES).map(
        ([name, value]) => `user_pref("${name}", ${value});`,
      );
      writeFileSync(join(profile, "user.js"), lines.join("\n"));
      return ["--no-remote", "--profile", profile];
    },
  },
};

export async function browserVersion(name) {
  return (await run(BROWSERS[name].find(), ["--version"])).stdout.match(/\d+\.\d+/)[0];
}

/** Shows `url` in a headless browser with a new profile until `outcome` settles, and returns that. */
export async function showUntil(name, url, outcome) {
  const program = BROWSERS[name].find();
  const profile = mkdtempSync(join(tmpdir(), "atomics-browser-"));
  const browser = spawn(program, ["--headless", ...BROWSERS[name].flagsFor(profile), url], {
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
      process.kill(-browser.pid, "SIGKILL");
    await exited;
    rmSync(profile, { recursive: true, force: true, maxRetries: 10 });
  }
}

import assert from "node:assert/strict";
import { chromium } from "playwright-core";
import { BROWSERS, CHROMIUM_FLAGS } from "./browsers.js";

/** Gives `drive` a Playwright page in a new Chromium. Fails if the page has had an uncaught error. */
export async function drivePage(drive, pageOptions) {
  const browser = await chromium.launch({
    executablePath: BROWSERS.Chromium.find(),
    args: CHROMIUM_FLAGS,
  });
  const errors = [];
  try {
    const page = await (await browser.newContext(pageOptions)).newPage();
    // Only a guard against hangs.
    page.setDefaultTimeout(120_000);
    page.on("pageerror", (error) => errors.push(error));
    const result = await drive(page, errors);
    assert.deepEqual(errors, []);
    return result;
  } finally {
    await browser.close();
  }
}

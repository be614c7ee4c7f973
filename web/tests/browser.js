// Drives the built page in Chromium, which is taken from $CHROMIUM or from PATH.

import { execSync } from "node:child_process";
import { pathToFileURL } from "node:url";

import { chromium } from "playwright-core";

export const ADDRESS = pathToFileURL(`${import.meta.dirname}/../dist/index.html`).href;

export function launch() {
  const executablePath = process.env.CHROMIUM ?? execSync("command -v chromium").toString().trim();
  return chromium.launch({ executablePath });
}

export const settled = (page) => page.waitForSelector("body[aria-busy=false]");

export async function open(page, file) {
  await page.setInputFiles("#picker", file);
  await settled(page);
}

export async function click(page, selector) {
  await page.click(selector, { force: true });
  await settled(page);
}

/** The count, and each row in view. */
export async function shown(page) {
  const rows = await page.$$eval("#features li", (all) =>
    all.map((row) => ({
      number: Number(row.dataset.number),
      state: row.dataset.state,
      share: row.querySelector("meter").value,
    })),
  );
  return { count: await page.textContent("#exact"), rows };
}

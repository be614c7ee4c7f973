// Prints how long a click takes in Chromium, up to the frame that shows its answer: clicks.js FILE.ldd…

import { ADDRESS, launch, open } from "./browser.js";

/** It runs in the page. Each click decides an undecided feature in view. */
async function timeClicks() {
  const times = [];
  for (let at = 0; at < 20; at++) {
    const undecided = document.querySelectorAll('li[data-state=""] :is(.yes, .no)');
    if (!undecided.length) break;
    const started = performance.now();
    undecided[(37 * at) % undecided.length].click();
    await new Promise((resolve) =>
      new MutationObserver(() => document.body.ariaBusy === "false" && resolve()).observe(
        document.body,
        { attributes: true },
      ),
    );
    await new Promise((resolve) => requestAnimationFrame(() => setTimeout(resolve)));
    times.push(performance.now() - started);
  }
  return times.sort((a, b) => a - b);
}

const browser = await launch();
console.log("file\tmedian (ms)\tworst (ms)");
for (const file of process.argv.slice(2)) {
  const page = await browser.newPage();
  await page.goto(ADDRESS);
  await open(page, file);
  const times = await page.evaluate(timeClicks);
  console.log([file, times[times.length >> 1].toFixed(), times.at(-1).toFixed()].join("\t"));
  await page.close();
}
await browser.close();

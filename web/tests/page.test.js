import assert from "node:assert/strict";
import { readFileSync, truncateSync } from "node:fs";
import { basename } from "node:path";
import { after, test } from "node:test";

import { ADDRESS, click, launch, open, settled, shown } from "./browser.js";
import { compiled, expected, featureModels, project, write } from "./commands.js";

const CAR = project("tests/fixtures/car.ldd");
const browser = await launch();
after(() => browser.close());

/** A test in a new tab, which must raise no error and request nothing. */
function inTab(title, body, options = {}) {
  test(title, async () => {
    const [page, oddities] = [await browser.newPage(options), []];
    page.on("pageerror", (error) => oddities.push(error));
    page.on("console", (message) => oddities.push(message.text()));
    page.on("request", (one) => /^(file|blob):/.test(one.url()) || oddities.push(one.url()));
    await page.goto(ADDRESS);
    await body(page);
    await page.close();
    assert.deepEqual(oddities, []);
  });
}

const count = (page) => page.textContent("#exact");
const message = (page) => page.textContent("#message");
const choose = (page, name) => click(page, `[aria-label="Choose ${name}"]`);

for (const model of featureModels()) {
  inTab(`the answers on ${basename(model)} are the commands'`, async (page) => {
    const [file, choices] = [compiled(model), []];
    await open(page, file);
    for (const [sign, button] of [
      [1, ".yes"],
      [-1, ".no"],
    ]) {
      const undecided = (await shown(page)).rows.filter((row) => !row.state);
      const { number } = undecided[undecided.length >> 1];
      choices.push(sign * number);
      await click(page, `[data-number="${number}"] ${button}`);
    }
    const [ours, theirs] = [await shown(page), expected(file, choices)];
    assert.equal(ours.count, theirs.count);
    for (const { number, state, share } of ours.rows) {
      const marginal = theirs.marginals.get(number);
      assert.ok(Math.abs(share - marginal.share) < 1e-12, `the share of ${number}`);
      assert.equal(["chosen", "forced"].includes(state), marginal.kind === "core");
      assert.equal(["refused", "ruled out"].includes(state), marginal.kind === "dead");
    }
  });
}

inTab("a choice is refused, completed, undone and cleared", async (page) => {
  await click(page, "#example");
  await choose(page, "Electric");
  await choose(page, "Towbar");
  assert.match(await message(page), /no product has Towbar/);
  await click(page, "#random");
  await click(page, "#cheapest");
  assert.match(await message(page), /Price is 7800/);
  await click(page, "#undo");
  await click(page, "#undo");
  assert.equal(await count(page), "12");
  await click(page, "#random");
  assert.deepEqual([await count(page), (await shown(page)).rows[4].state], ["1", "chosen"]);
  await click(page, "#clear");
  assert.equal(await count(page), "60");
});

inTab("a link brings the choice back, and fits no other file", async (page) => {
  await open(page, CAR);
  await choose(page, "Diesel");
  await click(page, '[aria-label="Refuse Towbar"]');
  const [before, links] = [await shown(page), []];
  for (const button of ["#share", "#share-file"]) {
    await click(page, button);
    links.push(await page.inputValue("#link"));
  }
  const follow = (link) => page.goto("about:blank").then(() => page.goto(link));
  await follow(links[0]);
  assert.match(await message(page), /Open car.ldd/);
  await open(page, compiled(project("instances/car-2.uvl")));
  assert.match(await message(page), /another file or version/);
  await open(page, CAR);
  assert.deepEqual(await shown(page), before);
  await follow(links[1]);
  await settled(page);
  assert.deepEqual(await shown(page), before);
  await follow(links[1].slice(0, -99));
  assert.match(await message(page), /cut short/);
});

inTab("a link has the clicks that still wait for their answers", async (page) => {
  await open(page, CAR);
  await page.$$eval('[aria-label="Choose Electric"], #share-file', (both) =>
    both.reverse().forEach((one) => one.click()),
  );
  await settled(page);
  const link = await page.inputValue("#link");
  await page.goto("about:blank").then(() => page.goto(link));
  await settled(page);
  assert.equal(await count(page), "12");
});

inTab("it works by keyboard", async (page) => {
  await open(page, CAR);
  const press = async (...keys) => {
    for (const key of keys) await page.keyboard.press(key).then(() => settled(page));
  };
  await press("/", "Tab", "Tab", "ArrowDown", "ArrowLeft");
  assert.equal((await shown(page)).rows.length, 11);
  await press("ArrowRight", "ArrowDown", "Space");
  assert.equal(await count(page), "24");
  await press("Control+z", "/", "E", "L", "E", "Tab", "Enter");
  assert.deepEqual([await count(page), (await shown(page)).rows.length], ["12", 1]);
});

inTab(
  "a dropped file's names stay text, and fit a phone",
  async (page) => {
    const name = `<img src=x onerror=alert(1)>${"W".repeat(200)}`;
    const source = write("odd.uvl", `features\n\tR\n\t\toptional\n\t\t\t"${name}" {"${name}" 1}\n`);
    const dataTransfer = await page.evaluateHandle(
      ([bytes, name]) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], name));
        return transfer;
      },
      [[...readFileSync(compiled(source))], name],
    );
    await page.dispatchEvent("body", "drop", { dataTransfer });
    await settled(page);
    assert.equal(await page.textContent('[data-number="2"] .name'), name);
    assert.equal(await page.locator("img").count(), 0);
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), 320);
  },
  { viewport: { width: 320, height: 640 } },
);

inTab("a bad file gets a message, and leaves the open one", async (page) => {
  const damaged = readFileSync(CAR);
  damaged[100] ^= 1;
  const huge = write("huge.ldd", "");
  truncateSync(huge, 65 << 20);
  await open(page, CAR);
  for (const [file, cause] of [
    [write("damaged.ldd", damaged), /damaged/],
    [project("instances/car.uvl"), /not an .ldd file/],
    [huge, /at most 64 MiB/],
    [compiled(write("wide.cnf", "p cnf 200001 0\n")), /at most 200000/],
  ]) {
    await open(page, file);
    assert.match(await message(page), cause);
  }
  await choose(page, "Electric");
  assert.equal(await count(page), "12");
});

inTab("a question that needs dropped variables gets a message", async (page) => {
  const file = compiled(project("instances/queens-8.cnf"), "--keep", "needed");
  await open(page, file);
  assert.equal(await count(page), "92");
  await click(page, "#cheapest");
  assert.match(await message(page), /has no answer: .*ldd-apply complete/);
});

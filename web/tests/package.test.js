import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { test } from "node:test";
import { gzipSync } from "node:zlib";

import { load } from "lambda-dd";

import { compiled, ldd, project, write } from "./commands.js";

const open = (file) => load(readFileSync(file));
const lines = (text) => text.split("\n").map((line) => line.split(" ").slice(0, -1).map(Number));

test("each query on a feature model gives the commands' answer", async () => {
  const file = compiled(project("instances/car.uvl"));
  const car = await open(file);
  assert.equal(car.count(["Electric", -car.find("Heated seats")]), "6");
  assert.deepEqual(car.groups[1], { parent: 2, members: [3, 4, 5], least: 1, most: 1 });
  assert.deepEqual(car.attributes, ["Price"]);
  assert.deepEqual(car.forced(), [1, 2, 6, -14]);
  assert.equal(car.forced(["Electric", "Towbar"]), null);
  assert.equal(car.shares()[car.find("Electric") - 1], 0.2);
  assert.equal(car.cheapest(["Electric"], "Price").cost, "7800");
  assert.deepEqual(car.samples(2, ["Electric", "Towbar"]), []);
  assert.deepEqual(car.samples(5, [], 3), lines(ldd("enum", file, "--sample", "5", "--seed", "3")));
});

test("the file of every release gives the commands' count", async () => {
  for (const name of readdirSync(project("tests/fixtures")).filter((one) => one.endsWith(".ldd"))) {
    const file = project(`tests/fixtures/${name}`);
    const count = ldd("count", file);
    if (count.includes("\t")) await assert.rejects(open(file), /roots/);
    else assert.equal((await open(file)).count(), count, name);
  }
});

test("an objective decides what is cheapest, and weights what counts", async () => {
  const opb = write("cost.opb", "min: +3 x1 +2 x2 ;\n+1 x1 +1 x2 >= 1 ;\n");
  assert.deepEqual((await open(compiled(opb))).cheapest(), { model: [-1, 2], cost: "2" });
  const cnf = write("weight.cnf", "p cnf 2 1\nw 1 0.25\nw 2 0.5\n1 2 0\n");
  const weighted = await open(compiled(cnf));
  assert.deepEqual([weighted.count(), weighted.shares()], ["0.625", [0.4, 0.8]]);
});

test("what does not fit is an error that names the cause", async () => {
  const bytes = readFileSync(project("tests/fixtures/car.ldd"));
  await assert.rejects(load(bytes.subarray(0, 50)), /cut short/);
  await assert.rejects(load("car.ldd"), /bytes/);
  const car = await load(bytes);
  for (const [literal, cause] of [
    [0, /no literal/],
    [1.5, /no literal/],
    [2 ** 32 + 1, /no literal/],
    [99, /99/],
    ["Electic", /Electric/],
  ]) {
    assert.throws(() => car.count([literal]), cause);
  }
  assert.throws(() => car.cheapest([], "Mass"), /no attribute/);
  assert.throws(() => car.count(5), /array/);
  assert.throws(() => car.find(5), /string/);
  assert.equal(car.count(), "60");
  car.free();
  assert.throws(() => car.count(), /freed/);
});

test("the manual's example prints what its comments say", () => {
  const [, code] = readFileSync(project("docs/embedding.md"), "utf8").match(/```js\n(.*?)```/s);
  const input = code.replace('"tests/', '"../tests/');
  const printed = execFileSync(process.execPath, ["--input-type=module"], {
    input,
    encoding: "utf8",
  });
  assert.deepEqual(printed.trim().split("\n"), code.match(/(?<=\/\/ ).*/g));
});

test("the whole page is under 1 MB compressed", () => {
  assert.ok(gzipSync(readFileSync(project("web/dist/index.html"))).length < 1e6);
});

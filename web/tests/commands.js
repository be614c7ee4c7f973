// The commands, which the package and the page are held against, and the files that they compile.

import { execFileSync } from "node:child_process";
import { existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { after } from "node:test";

export const project = (path) => resolve(import.meta.dirname, "../..", path);

const COMMANDS = process.env.LDD_COMMANDS ?? project("target/debug");
const PUBLIC_MODELS = resolve(process.env.LDD_CORPUS ?? "missing", "../feature-models");
const desk = mkdtempSync(join(tmpdir(), "ldd-web-"));
after(() => rmSync(desk, { recursive: true }));

export function ldd(command, ...words) {
  const options = { encoding: "utf8", maxBuffer: 1 << 28, stdio: "pipe" };
  return execFileSync(join(COMMANDS, `ldd-${command}`), words, options).trim();
}

export function write(name, content) {
  writeFileSync(join(desk, name), content);
  return join(desk, name);
}

export function compiled(source, ...options) {
  const file = join(desk, `${basename(source).split(".")[0]}.ldd`);
  ldd("compile", source, "-o", file, ...options);
  return file;
}

/** Ours, and the public ones if they lie beside the corpus. */
export function featureModels() {
  const names = existsSync(PUBLIC_MODELS) ? readdirSync(PUBLIC_MODELS) : [];
  const others = names.filter((name) => name.endsWith(".xml.gz"));
  return [project("instances/car.uvl"), ...others.map((name) => join(PUBLIC_MODELS, name))];
}

/** The count under the choices, and by variable its share and whether it is core or dead. */
export function expected(file, choices) {
  const assume = choices.length ? [`--assume=${choices.join(" ")}`] : [];
  const count = ldd("count", file, ...assume);
  const rows = ldd("count", file, "--marginals", ...assume).split("\n");
  const marginals = rows.map((row) => {
    const [number, part, , kind] = row.split("\t");
    const share = Number((BigInt(part) << 60n) / BigInt(count)) / 2 ** 60;
    return [Number(number), { share, kind }];
  });
  return { count, marginals: new Map(marginals) };
}

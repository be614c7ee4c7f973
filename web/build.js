// Builds the package in dist/package, and the page as the one file dist/index.html.

import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";

import { buildSync } from "esbuild";

const TARGET = "wasm32-unknown-unknown";
const run = (command, ...words) => execFileSync(command, words, { stdio: "inherit" });

function buildModule() {
  const library = execFileSync("rustc", ["--print", "target-libdir", "--target", TARGET]);
  if (!existsSync(library.toString().trim())) run("rustup", "target", "add", TARGET);
  const folder = resolve(process.env.CARGO_TARGET_DIR ?? "module/target");
  const crate = ["--locked", "--manifest-path", "module/Cargo.toml", "--target-dir", folder];
  run("cargo", "build", ...crate, "--release", "--target", TARGET);
  const module = join(folder, TARGET, "release", "lambda_dd_web.wasm");
  run("cargo", "run", ...crate, "--example", "bind", module, "build");
}

/** With the module inside it, since a page that is opened as a file can fetch nothing. */
function bundle(entry, options) {
  const loader = { ".wasm": "binary", ".ldd": "binary" };
  const settings = { entryPoints: [entry], bundle: true, write: false, target: "es2022", loader };
  return buildSync({ ...settings, ...options }).outputFiles[0].text;
}

function buildPackage() {
  mkdirSync("dist/package", { recursive: true });
  writeFileSync("dist/package/index.js", bundle("src/index.ts", { format: "esm" }));
  run(process.execPath, "node_modules/typescript/bin/tsc");
  writeFileSync("dist/package/index.d.ts", readFileSync("build/types/src/index.d.ts"));
}

function buildPage() {
  const WORKER_SCRIPT = JSON.stringify(bundle("page/worker.ts", { minify: true }));
  const script = bundle("page/main.ts", { minify: true, define: { WORKER_SCRIPT } });
  const style = bundle("page/style.css", { minify: true });
  const hash = (text) => `'sha256-${createHash("sha256").update(text).digest("base64")}'`;
  // The browser then refuses every request, and every script but these two.
  const policy = [
    "default-src 'none'; base-uri 'none'; form-action 'none'; img-src data:; worker-src blob:",
    `script-src ${hash(script)} 'wasm-unsafe-eval'; style-src ${hash(style)}`,
  ].join("; ");
  const parts = {
    policy: `<meta http-equiv="Content-Security-Policy" content="${policy}" />`,
    style: `<style>${style}</style>`,
    script: `<script>${script}</script>`,
  };
  const template = readFileSync("page/index.html", "utf8");
  writeFileSync(
    "dist/index.html",
    template.replace(/<!-- (\w+) -->/g, (_, name) => parts[name]),
  );
}

rmSync("dist", { recursive: true, force: true });
buildModule();
buildPackage();
buildPage();

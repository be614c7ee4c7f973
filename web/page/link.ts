// A choice as the fragment of an address, which a browser never sends anywhere.

import type { Variable } from "../src/index.ts";

/** Browsers refuse addresses of over about 2 MB. */
export const MOST_LINKED_BYTES = 1_000_000;

export interface NamedFile {
  name: string;
  bytes: Uint8Array;
}

export interface Link {
  name: string;
  /** Tells the file from any other version of it. */
  mark: string;
  /** Two bits for each variable in turn: 1 if it is chosen, and 2 if it is refused. */
  choices: Uint8Array;
  bytes: Uint8Array | undefined;
}

function encode(bytes: Uint8Array): string {
  const text = Array.from(bytes, (byte) => String.fromCharCode(byte)).join("");
  return btoa(text).replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}

function decode(text: string): Uint8Array {
  return Uint8Array.from(atob(text.replaceAll("-", "+").replaceAll("_", "/")), (one) =>
    one.charCodeAt(0),
  );
}

/** The length of an .ldd file, and the checksum that ends it. */
export function markOf(bytes: Uint8Array): string {
  return `${bytes.length}.${encode(bytes.subarray(-4))}`;
}

export function writeLink(
  file: NamedFile,
  variables: readonly Variable[],
  choices: number[],
  hasFile: boolean,
): string {
  const [chosen, bits] = [new Set(choices), new Uint8Array(Math.ceil(variables.length / 4))];
  variables.forEach(({ number }, at) => {
    const state = chosen.has(number) ? 1 : chosen.has(-number) ? 2 : 0;
    bits[at >> 2] = (bits[at >> 2] ?? 0) | (state << (2 * (at & 3)));
  });
  const used = bits.subarray(0, bits.findLastIndex((byte) => byte > 0) + 1);
  const fields = new URLSearchParams({ name: file.name, choices: encode(used) });
  if (hasFile) fields.set("file", encode(file.bytes));
  // The mark is last, so that a link that was cut short fits no file.
  fields.set("mark", markOf(file.bytes));
  return new URL(`#${fields}`, location.href).href;
}

/** Throws if the fragment is a damaged link. */
export function readLink(fragment: string): Link | undefined {
  const fields = new URLSearchParams(fragment.slice(1));
  const [name, choices, file, mark] = ["name", "choices", "file", "mark"].map((key) =>
    fields.get(key),
  );
  if (!name) return undefined;
  try {
    const bytes = file ? decode(file) : undefined;
    if (mark?.match(/^\d+\.[\w-]{6}$/) && typeof choices === "string") {
      return { name, mark, choices: decode(choices), bytes };
    }
  } catch {
    // That is text which is no Base64.
  }
  throw new Error("it is damaged or cut short");
}

export function choicesOf(link: Link, variables: readonly Variable[]): number[] {
  return variables.flatMap(({ number }, at) => {
    const state = ((link.choices[at >> 2] ?? 0) >> (2 * (at & 3))) & 3;
    return state === 1 ? [number] : state === 2 ? [-number] : [];
  });
}

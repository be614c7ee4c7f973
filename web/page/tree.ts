// The features as a tree, and which of them are in view. A file without a tree is a flat list.

import type { Group } from "../src/index.ts";
import type { Outline } from "./questions.ts";

/** At first, the tree is opened from the top until about this many rows show. */
const FIRST_ROWS = 100;

export interface Feature {
  /** Its place in the diagram's `variables`. */
  index: number;
  number: number;
  name: string;
  /** What its group demands, in words. */
  role: string;
  depth: number;
  parent: Feature | undefined;
  children: Feature[];
  isOpen: boolean;
}

function roleIn({ members, least, most }: Group): string {
  if (least === members.length && most === least) return "mandatory";
  if (most === members.length)
    return least === 0 ? "optional" : `choose at least ${least} of ${most}`;
  return `choose ${least === most ? least : `${least} to ${most}`} of ${members.length}`;
}

export class Tree {
  readonly #all: Feature[];
  readonly #roots: Feature[];

  constructor({ variables, groups }: Outline) {
    this.#all = variables.map(({ number, name }, index) => ({
      index,
      number,
      name: name ?? String(number),
      role: "",
      depth: 0,
      parent: undefined,
      children: [],
      isOpen: false,
    }));
    // In a feature model the numbers have no gaps, and a parent comes before its children.
    for (const group of groups) {
      for (const member of group.members.flatMap((number) => this.#all[number - 1] ?? [])) {
        member.parent = this.#all[group.parent - 1];
        member.role = roleIn(group);
      }
    }
    for (const feature of this.#all) {
      feature.parent?.children.push(feature);
      feature.depth = feature.parent ? feature.parent.depth + 1 : 0;
    }
    this.#roots = this.#all.filter((feature) => !feature.parent);
    const shown = [...this.#roots];
    for (const feature of shown) {
      feature.isOpen = feature.depth === 0 || shown.length + feature.children.length <= FIRST_ROWS;
      if (feature.isOpen) feature.children.forEach((child) => shown.push(child));
    }
  }

  /** The features whose names have the `search`, or without one those below open parents. */
  inView(search: string): Feature[] {
    if (search)
      return this.#all.filter(({ name }) => name.toLowerCase().includes(search.toLowerCase()));
    const [rows, waiting]: [Feature[], Feature[]] = [[], this.#roots.toReversed()];
    for (let feature = waiting.pop(); feature; feature = waiting.pop()) {
      rows.push(feature);
      if (feature.isOpen) feature.children.toReversed().forEach((child) => waiting.push(child));
    }
    return rows;
  }
}

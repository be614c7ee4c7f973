// Draws the features in view, a batch of rows at a time, and moves between them by keyboard.

import { find } from "./elements.ts";
import type { Answer } from "./questions.ts";
import type { Feature, Tree } from "./tree.ts";

const BATCH = 200;
const LONGEST_NAME = 300;

const list = find(HTMLUListElement, "#features");
const more = find(HTMLButtonElement, "#more");
const search = find(HTMLInputElement, "#search");
const found = find(HTMLElement, "#found");
const template = find(HTMLTemplateElement, "#row");

export interface State {
  /** The literals that the user has clicked. */
  choices: number[];
  /** A whole product with those, until the next click. */
  completion?: number[];
}

/** A share that only rounds to none or all must not read as if it were that. */
function percent(share: number, isExact: boolean): string {
  if (!Number.isFinite(share)) return "";
  const text = `${Number((100 * share).toFixed(1))}%`;
  return isExact ? text : text === "0%" ? "<0.1%" : text === "100%" ? ">99.9%" : text;
}

export class FeatureList {
  readonly #tree: Tree;
  readonly #isWeighted: boolean;
  /** Takes a literal that was clicked, with its feature's name. */
  readonly #toggle: (literal: number, name: string) => void;
  #rows = new Map<Feature, HTMLElement>();
  #limit = BATCH;
  #chosen = new Set<number>();
  #forced = new Set<number>();
  #isCompleted = false;
  #shares: number[] = [];

  constructor(tree: Tree, isWeighted: boolean, toggle: (literal: number, name: string) => void) {
    [this.#tree, this.#isWeighted, this.#toggle, search.value] = [tree, isWeighted, toggle, ""];
    search.onkeydown = (event) => {
      if (event.key !== "ArrowDown") return;
      list.querySelector<HTMLElement>(".yes")?.focus();
      event.preventDefault();
    };
    search.oninput = () => {
      this.#limit = BATCH;
      this.#layOut();
    };
    more.onclick = () => {
      const first = this.#limit;
      this.#limit += BATCH;
      this.#layOut();
      list.children[first]?.querySelector<HTMLElement>(".yes")?.focus();
    };
    this.#layOut();
  }

  show({ choices, completion }: State, { forced, shares }: Answer): void {
    this.#isCompleted = completion !== undefined;
    [this.#chosen, this.#forced] = [new Set(choices), new Set(forced)];
    this.#shares = typeof shares === "string" ? [] : shares;
    this.#rows.forEach((row, feature) => this.#paint(row, feature));
  }

  #layOut(): void {
    const text = search.value.trim();
    const features = this.#tree.inView(text);
    const shown = features.slice(0, this.#limit);
    this.#rows = new Map(shown.map((feature) => [feature, this.#row(feature, text !== "")]));
    list.replaceChildren(...this.#rows.values());
    more.hidden = shown.length === features.length;
    more.textContent = `Show more (${features.length - shown.length} left)`;
    found.textContent = text && `${features.length} found`;
  }

  #row(feature: Feature, isMatch: boolean): HTMLElement {
    const row = find(HTMLElement, "li", document.importNode(template.content, true));
    const name = feature.name.slice(0, LONGEST_NAME);
    const place =
      isMatch && feature.parent ? ` in ${feature.parent.name.slice(0, LONGEST_NAME)}` : "";
    row.dataset.number = String(feature.number);
    row.ariaLevel = String(isMatch ? 1 : feature.depth + 1);
    row.style.setProperty("--depth", String(isMatch ? 0 : feature.depth));
    find(HTMLElement, ".name", row).textContent = name;
    find(HTMLElement, ".role", row).textContent = feature.role + place;
    const fold = find(HTMLButtonElement, ".fold", row);
    fold.disabled = isMatch || feature.children.length === 0;
    [fold.ariaLabel, fold.ariaExpanded] = [`Features below ${name}`, String(feature.isOpen)];
    fold.onclick = () => this.#fold(feature, !feature.isOpen, ".fold");
    for (const [selector, verb, sign] of [
      [".yes", "Choose", 1],
      [".no", "Refuse", -1],
    ] as const) {
      const button = find(HTMLButtonElement, selector, row);
      button.ariaLabel = `${verb} ${name}`;
      button.onclick = () => this.#toggle(sign * feature.number, name);
    }
    row.onkeydown = (event) => this.#move(event, row, fold.disabled ? undefined : feature);
    this.#paint(row, feature);
    return row;
  }

  #fold(feature: Feature, isOpen: boolean, focused: string): void {
    feature.isOpen = isOpen;
    this.#layOut();
    this.#rows.get(feature)?.querySelector<HTMLElement>(focused)?.focus();
  }

  /** Up and down keep to one column of buttons. Right and left open and close a `parent`. */
  #move(event: KeyboardEvent, row: HTMLElement, parent: Feature | undefined): void {
    const column = event.target instanceof Element && event.target.matches(".no") ? ".no" : ".yes";
    if (event.altKey || event.ctrlKey || event.metaKey) return;
    if (event.key === "ArrowDown" || event.key === "ArrowUp") {
      const next = event.key === "ArrowUp" ? row.previousElementSibling : row.nextElementSibling;
      next?.querySelector<HTMLElement>(column)?.focus();
    } else if (parent && (event.key === "ArrowRight" || event.key === "ArrowLeft")) {
      this.#fold(parent, event.key === "ArrowRight", column);
    } else {
      return;
    }
    event.preventDefault();
  }

  #paint(row: HTMLElement, { number, index }: Feature): void {
    const states = [
      ["chosen", this.#chosen.has(number)],
      ["refused", this.#chosen.has(-number)],
      [this.#isCompleted ? "filled in" : "forced", this.#forced.has(number)],
      [this.#isCompleted ? "left out" : "ruled out", this.#forced.has(-number)],
    ] as const;
    const [state, share] = [
      states.find(([, holds]) => holds)?.[0] ?? "",
      this.#shares[index] ?? NaN,
    ];
    row.dataset.state = find(HTMLElement, ".state", row).textContent = state;
    find(HTMLElement, ".share", row).textContent = percent(
      share,
      state !== "" || (this.#isWeighted && Number.isInteger(share)),
    );
    find(HTMLMeterElement, "meter", row).value = Number.isFinite(share) ? share : 0;
    const [yes, no] = [find(HTMLElement, ".yes", row), find(HTMLElement, ".no", row)];
    [yes.ariaPressed, no.ariaPressed] = [String(state === "chosen"), String(state === "refused")];
    [yes.ariaDisabled, no.ariaDisabled] = [
      String(state === "ruled out"),
      String(state === "forced"),
    ];
  }
}

// The choices on one open file. Actions run in turn, and the choices change only with their answer.

import type { Background } from "./background.ts";
import { find } from "./elements.ts";
import { type NamedFile, writeLink } from "./link.ts";
import { FeatureList } from "./list.ts";
import type { Answer, Outline } from "./questions.ts";
import { complain, say, setBusy, showCount } from "./status.ts";
import { Tree } from "./tree.ts";

export class Session {
  readonly file: NamedFile;
  readonly outline: Outline;
  readonly #background: Background;
  readonly #list: FeatureList;
  #choices: number[] = [];
  /** The earlier choices, the latest last. */
  readonly #history: number[][] = [];
  #queue = Promise.resolve();
  #waiting = 0;
  /** It rises at each stop, which also drops the actions that wait. */
  #epoch = 0;
  #isClosed = false;

  constructor(file: NamedFile, outline: Outline, background: Background, first: Answer) {
    [this.file, this.outline, this.#background] = [file, outline, background];
    this.#list = new FeatureList(new Tree(outline), (literal, name) => this.#toggle(literal, name));
    this.#show([], first);
  }

  undo(): void {
    this.#act(async () => {
      const earlier = this.#history.at(-1);
      if (!earlier) return;
      const answer = await this.#background.ask("answer", earlier);
      this.#history.pop();
      this.#show(earlier, answer);
    });
  }

  choose(choices: number[]): void {
    this.#act(() => this.#change(choices, "No product has all of those choices."));
  }

  completeAtRandom(): void {
    this.#act(async () =>
      this.#complete(await this.#background.ask("sample", this.#choices), "A random product."),
    );
  }

  /** Without an attribute, by the objective or else the number of features. */
  completeAtLeastCost(attribute: string | undefined, label: string): void {
    this.#act(async () => {
      const best = await this.#background.ask("cheapest", this.#choices, attribute);
      await this.#complete(best?.model, `The best product by ${label}, with ${best?.cost}.`);
    });
  }

  link(hasFile: boolean): string {
    return writeLink(this.file, this.outline.variables, this.#choices, hasFile);
  }

  stop(): void {
    this.#epoch++;
    this.#background.stop("you stopped it");
  }

  close(): void {
    this.#isClosed = true;
    this.stop();
  }

  #toggle(literal: number, name: string): void {
    this.#act(() => {
      const others = this.#choices.filter((other) => Math.abs(other) !== Math.abs(literal));
      const refusal = `With the other choices, ${literal > 0 ? "no" : "every"} product has ${name}.`;
      return this.#change(this.#choices.includes(literal) ? others : [...others, literal], refusal);
    });
  }

  async #complete(model: number[] | undefined, note: string): Promise<void> {
    if (!model) return say("There is no product.", true);
    await this.#change(model, "");
    say(note);
  }

  /** Takes these choices, unless they leave no product. */
  async #change(choices: number[], refusal: string): Promise<void> {
    const answer = await this.#background.ask("answer", choices);
    if (!answer.forced && choices.length > 0) return say(refusal, true);
    if (choices.join() !== this.#choices.join()) this.#history.push(this.#choices);
    this.#show(choices, answer);
  }

  #show(choices: number[], answer: Answer): void {
    this.#choices = choices;
    this.#list.show(choices, answer);
    showCount(answer.count, this.outline.isWeighted);
    say(typeof answer.shares === "string" ? `There are no shares: ${answer.shares}.` : "");
    find(HTMLElement, "#undo").ariaDisabled = String(this.#history.length === 0);
    find(HTMLElement, "#clear").ariaDisabled = String(choices.length === 0);
    find(HTMLElement, "#link").hidden = true;
  }

  #act(action: () => Promise<void>): void {
    const epoch = this.#epoch;
    setBusy(++this.#waiting > 0);
    this.#queue = this.#queue
      .then(() => (epoch === this.#epoch ? action() : undefined))
      .catch((error: unknown) =>
        this.#isClosed ? undefined : complain("That has no answer", error),
      )
      .finally(() => (this.#isClosed ? undefined : setBusy(--this.#waiting > 0)));
  }
}

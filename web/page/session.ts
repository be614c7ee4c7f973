// The choices on one open file. Actions run in turn, and the state changes only with their answer.

import type { Background } from "./background.ts";
import { find } from "./elements.ts";
import { type NamedFile, writeLink } from "./link.ts";
import { FeatureList, type State } from "./list.ts";
import type { Answer, Outline } from "./questions.ts";
import { complain, say, showCount, whileBusy } from "./status.ts";
import { Tree } from "./tree.ts";

export class Session {
  readonly file: NamedFile;
  readonly outline: Outline;
  readonly #background: Background;
  readonly #list: FeatureList;
  /** The literals that hold with no choice made; `null` if there is no product. */
  readonly #given: number[] | null;
  #state: State = { choices: [] };
  /** The earlier states, the latest last. */
  readonly #history: State[] = [];
  #queue = Promise.resolve();
  /** It rises at each stop, which also drops the actions that wait. */
  #epoch = 0;

  constructor(file: NamedFile, outline: Outline, background: Background, first: Answer) {
    [this.file, this.outline, this.#background, this.#given] = [
      file,
      outline,
      background,
      first.forced,
    ];
    this.#list = new FeatureList(new Tree(outline), outline.isWeighted, (literal, name) =>
      this.#toggle(literal, name),
    );
    this.#show(this.#state, first);
  }

  undo(): void {
    this.#act(async () => {
      const earlier = this.#history.at(-1);
      if (!earlier) return;
      const answer = await this.#answer(earlier);
      this.#history.pop();
      this.#show(earlier, answer);
    });
  }

  choose(choices: number[]): void {
    this.#act(() => this.#change({ choices }, "No product has all of those choices."));
  }

  completeAtRandom(): void {
    this.#act(async () => {
      await this.#complete(
        await this.#background.ask("sample", this.#state.choices),
        "A random product.",
      );
    });
  }

  /** Without an attribute, by the objective or else the number of features. */
  completeAtLeastCost(attribute: string | undefined, label: string): void {
    this.#act(async () => {
      const best = await this.#background.ask("cheapest", this.#state.choices, attribute);
      await this.#complete(best?.model, `The best product. Its ${label} is ${best?.cost}.`);
    });
  }

  /** Gives the link to `use` once the clicks so far have had their answers. */
  share(hasFile: boolean, use: (link: string) => Promise<void>): void {
    this.#act(() => {
      const { choices, completion } = this.#state;
      return use(writeLink(this.file, this.outline.variables, completion ?? choices, hasFile));
    });
  }

  stop(): void {
    this.#epoch++;
    this.#background.stop();
  }

  #toggle(literal: number, name: string): void {
    this.#act(() => {
      const before = this.#state.choices;
      const others = before.filter((other) => Math.abs(other) !== Math.abs(literal));
      const choices = before.includes(literal) ? others : [...others, literal];
      const scope = this.#given?.includes(-literal)
        ? "Whatever you choose"
        : "With the other choices";
      return this.#change(
        { choices },
        `${scope}, ${literal > 0 ? "no" : "every"} product has ${name}.`,
      );
    });
  }

  async #complete(completion: number[] | undefined, note: string): Promise<void> {
    if (!completion) return say("There is no product.", true);
    await this.#change({ choices: this.#state.choices, completion }, "");
    say(note);
  }

  #answer({ choices, completion }: State): Promise<Answer> {
    return this.#background.ask("answer", completion ?? choices);
  }

  /** Takes this state, unless it leaves no product. */
  async #change(state: State, refusal: string): Promise<void> {
    const answer = await this.#answer(state);
    if (!answer.forced) return say(this.#given ? refusal : "There is no product.", true);
    if (JSON.stringify(state) !== JSON.stringify(this.#state)) this.#history.push(this.#state);
    this.#show(state, answer);
  }

  #show(state: State, answer: Answer): void {
    this.#state = state;
    this.#list.show(state, answer);
    showCount(answer.count, this.outline.isWeighted);
    find(HTMLElement, "#note").textContent =
      typeof answer.shares === "string" ? `There are no shares: ${answer.shares}.` : "";
    find(HTMLElement, "#undo").ariaDisabled = String(this.#history.length === 0);
    find(HTMLElement, "#clear").ariaDisabled = String(
      (state.completion ?? state.choices).length === 0,
    );
    find(HTMLElement, "#link").hidden = true;
  }

  #act(action: () => Promise<void>): void {
    const [epoch, earlier] = [this.#epoch, this.#queue];
    say("");
    this.#queue = whileBusy(() =>
      earlier
        .then(() => (epoch === this.#epoch ? action() : undefined))
        .catch((error: unknown) => complain("That has no answer", error)),
    );
  }
}

// What the page asks of a diagram. It runs in the worker.

import type { Cheapest, Diagram } from "../src/index.ts";

const MOST_FEATURES = 200_000;

export type Outline = Pick<
  Diagram,
  "variables" | "groups" | "attributes" | "hasObjective" | "isWeighted"
>;

export interface Answer {
  count: string;
  /** `null` if no product has the choices. */
  forced: number[] | null;
  /** By the index in `variables`; or why they are out of reach. */
  shares: number[] | string;
}

export const questions = {
  outline({ variables, groups, attributes, hasObjective, isWeighted }: Diagram): Outline {
    if (variables.length > MOST_FEATURES) {
      throw new Error(
        `it has ${variables.length} variables, and this page shows at most ${MOST_FEATURES}`,
      );
    }
    return { variables, groups, attributes, hasObjective, isWeighted };
  },

  answer(diagram: Diagram, choices: number[]): Answer {
    const [count, forced] = [diagram.count(choices), diagram.forced(choices)];
    if (forced?.length === diagram.variables.length) {
      return { count, forced, shares: forced.map((literal) => Number(literal > 0)) };
    }
    try {
      const shares = diagram.shares(choices);
      const isDefined = !forced || shares.every(Number.isFinite);
      return { count, forced, shares: isDefined ? shares : "the total weight is zero or complex" };
    } catch (error) {
      if (!(error instanceof Error) || error instanceof WebAssembly.RuntimeError) throw error;
      return { count, forced, shares: error.message };
    }
  },

  sample(diagram: Diagram, choices: number[]): number[] | undefined {
    return diagram.samples(1, choices)[0];
  },

  cheapest(diagram: Diagram, choices: number[], attribute?: string): Cheapest | null {
    return diagram.cheapest(choices, attribute);
  },
};

export type Questions = typeof questions;

export interface Request {
  /** The file, which comes with a worker's first request. */
  bytes: Uint8Array | undefined;
  question: keyof Questions;
  given: unknown[];
}

/** After a fatal error the module's memory cannot be trusted, so the worker must end. */
export type Reply = { value: unknown } | { error: string; isFatal: boolean };

// The queries on a compiled .ldd file. They block their thread, so a page runs them in a worker.

import start, { Compiled } from "../build/module.js";
import code from "../build/module_bg.wasm";

/** A number as in DIMACS, or a name. To negate a name, write `-diagram.find(name)`. */
export type Literal = number | string;

export interface Variable {
  readonly number: number;
  readonly name: string | undefined;
}

/** Features below one parent. A model with the parent has from `least` to `most` of the members. */
export interface Group {
  readonly parent: number;
  readonly members: readonly number[];
  readonly least: number;
  readonly most: number;
}

/** A compiled formula. A question that does not fit it throws an `Error` that names the cause. */
export interface Diagram {
  /** The variables that count, rising. */
  readonly variables: readonly Variable[];
  /** The tree of a feature model, whose root is variable 1. Any other file has no groups. */
  readonly groups: readonly Group[];
  /** The attributes that can be costs. */
  readonly attributes: readonly string[];
  readonly hasObjective: boolean;
  readonly isWeighted: boolean;
  /** The literal that has this name. */
  find(name: string): number;
  /** The number of models with these literals, in full. With weights it is their total weight, to 20 digits. */
  count(assume?: readonly Literal[]): string;
  /** The literals that hold in all those models, rising; `null` if there is no model. */
  forced(assume?: readonly Literal[]): number[] | null;
  /** For each of the `variables`, its share of the count. All are NaN if that is zero or complex. */
  shares(assume?: readonly Literal[]): number[];
  /** Random models, uniform or by weight; none if there is no model. One `seed` gives one sequence. */
  samples(count: number, assume?: readonly Literal[], seed?: number | bigint): number[][];
  /** A cheapest model by an attribute. Without one, the objective decides, or else the number of true variables. */
  cheapest(assume?: readonly Literal[], attribute?: string): Cheapest | null;
  /** Frees its memory now, and not only when it is collected. */
  free(): void;
}

export interface Cheapest {
  readonly model: number[];
  /** To 20 digits. */
  readonly cost: string;
}

let started: Promise<unknown> | undefined;

/** Reads and validates the content of an .ldd file with one root. */
export async function load(bytes: Uint8Array | ArrayBuffer): Promise<Diagram> {
  if (!(bytes instanceof Uint8Array || bytes instanceof ArrayBuffer)) {
    throw new TypeError("load takes the bytes of an .ldd file");
  }
  await (started ??= start({ module_or_path: code }));
  return wrap(new Compiled(new Uint8Array(bytes)));
}

/** WebAssembly would round or wrap any other number into a different one. */
function whole(value: number, least: number, what: string): number {
  if (Number.isInteger(value) && value >= least && value < 2 ** 31) return value;
  throw new RangeError(`${String(value)} is no ${what}`);
}

/** The module would take any other value for an address. */
function text(name: string): string {
  if (typeof name === "string") return name;
  throw new TypeError(`a name is a string, not ${String(name)}`);
}

function wrap(loaded: Compiled): Diagram {
  let isFreed = false;
  const live = (): Compiled => {
    if (isFreed) throw new Error("the diagram has been freed");
    return loaded;
  };
  const literals = (assume: readonly Literal[]): Int32Array => {
    if (!Array.isArray(assume)) throw new TypeError("literals come as an array");
    return Int32Array.from(assume, (one: Literal) =>
      typeof one === "string" ? live().find(one) : whole(one, -(2 ** 31), "literal"),
    );
  };
  const variables = Array.from(live().variables(), (number) => ({
    number,
    name: live().name(number),
  }));
  return {
    variables,
    groups: live()
      .groups()
      .map(({ parent, members, least, most }) => ({
        parent,
        members: Array.from(members),
        least,
        most,
      })),
    attributes: live().attributes(),
    hasObjective: live().has_objective(),
    isWeighted: live().is_weighted(),
    find: (name) => live().find(text(name)),
    count: (assume = []) => live().count(literals(assume)),
    forced(assume = []) {
      const forced = live().forced(literals(assume));
      return forced ? Array.from(forced) : null;
    },
    shares: (assume = []) => Array.from(live().shares(literals(assume))),
    samples(count, assume = [], seed = Math.floor(Math.random() * 2 ** 53)) {
      const all = live().samples(literals(assume), whole(count, 0, "count"), BigInt(seed));
      const width = variables.length;
      // Rows of no variables do not show whether there is a model.
      const length = width ? all.length / width : count * Number(!!live().forced(literals([])));
      return Array.from({ length }, (_, at) =>
        Array.from(all.subarray(at * width, (at + 1) * width)),
      );
    },
    cheapest(assume = [], attribute) {
      const best = live().cheapest(
        literals(assume),
        attribute === undefined ? null : text(attribute),
      );
      return best ? { model: Array.from(best.model), cost: best.cost } : null;
    },
    free() {
      if (!isFreed) loaded.free();
      isFreed = true;
    },
  };
}

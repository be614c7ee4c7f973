// The page's side of the worker. A question that takes too long ends the worker, and the next starts a new one.

import type { Questions, Reply, Request } from "./questions.ts";
import { Abandoned } from "./status.ts";

declare const WORKER_SCRIPT: string;

const PATIENCE_SECONDS = 30;
const SCRIPT_ADDRESS = URL.createObjectURL(new Blob([WORKER_SCRIPT], { type: "text/javascript" }));

/** A question's arguments after the diagram. */
type Given<Q> = Q extends (diagram: never, ...given: infer G) => unknown ? G : never;

export class Background {
  readonly #bytes: Uint8Array;
  #worker: Worker | undefined;
  #fail: ((error: Error) => void) | undefined;

  constructor(bytes: Uint8Array) {
    this.#bytes = bytes;
  }

  /** The answer to the last question must have come. */
  async ask<K extends keyof Questions>(
    question: K,
    ...given: Given<Questions[K]>
  ): Promise<ReturnType<Questions[K]>> {
    const request: Request = { bytes: this.#worker ? undefined : this.#bytes, question, given };
    const worker = (this.#worker ??= new Worker(SCRIPT_ADDRESS));
    const late = `it took over ${PATIENCE_SECONDS} seconds; the commands have no such limit`;
    const timer = setTimeout(() => this.stop(new Error(late)), 1000 * PATIENCE_SECONDS);
    const reply = await new Promise<Reply>((resolve, reject) => {
      this.#fail = reject;
      worker.onmessage = (event: MessageEvent<Reply>) => resolve(event.data);
      worker.onerror = () =>
        this.stop(new Error("the browser could not run WebAssembly in a worker"));
      worker.postMessage(request);
    }).finally(() => clearTimeout(timer));
    if ("value" in reply) return reply.value as ReturnType<Questions[K]>;
    if (reply.isFatal) this.stop();
    throw new Error(reply.error);
  }

  /** Ends the worker. An open question fails for this reason. */
  stop(reason: Error = new Abandoned()): void {
    this.#worker?.terminate();
    this.#worker = undefined;
    this.#fail?.(reason);
  }
}

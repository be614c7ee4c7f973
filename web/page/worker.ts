// Holds the diagram, and answers one request at a time.

import { type Diagram, load } from "../src/index.ts";
import { questions, type Reply, type Request } from "./questions.ts";

let diagram: Diagram | undefined;

async function reply({ bytes, question, given }: Request): Promise<Reply> {
  try {
    diagram ??= await load(bytes ?? new Uint8Array());
    return { value: Reflect.apply(questions[question], undefined, [diagram, ...given]) };
  } catch (error) {
    if (error instanceof WebAssembly.RuntimeError || error instanceof RangeError) {
      return {
        error: "it needs more memory than the browser gives; the commands may manage",
        isFatal: true,
      };
    }
    return { error: error instanceof Error ? error.message : String(error), isFatal: !diagram };
  }
}

onmessage = async (event: MessageEvent<Request>) => postMessage(await reply(event.data));

// What the page says: the count, a message, and whether it is busy.

import { find } from "./elements.ts";

/** A longer count is rounded, with all its digits one click away. */
const MOST_DIGITS = 15;

const message = find(HTMLElement, "#message");

export function say(text: string, isError = false): void {
  message.textContent = text;
  message.classList.toggle("error", isError);
}

/** Work that is no longer wanted ends with this, which is no fault to report. */
export class Abandoned extends Error {}

/** Says that `what` failed, and why. */
export function complain(what: string, error: unknown): void {
  if (error instanceof Abandoned) return;
  say(`${what}: ${error instanceof Error ? error.message : String(error)}.`, true);
}

let running = 0;

/** The page is busy while any such `work` runs. */
export async function whileBusy(work: () => Promise<void>): Promise<void> {
  document.body.ariaBusy = String(++running > 0);
  await work().finally(() => (document.body.ariaBusy = String(--running > 0)));
}

export function showCount(count: string, isWeighted: boolean): void {
  const isLong = !isWeighted && count.length > MOST_DIGITS;
  const rounded = `${count[0]}.${count.slice(1, 4)}… × 10`;
  const power = Object.assign(document.createElement("sup"), { textContent: count.length - 1 });
  const short = () => (isWeighted ? count : BigInt(count).toLocaleString("en"));
  find(HTMLElement, "#count").replaceChildren(...(isLong ? [rounded, power] : [short()]));
  find(HTMLElement, "#unit").textContent = isWeighted
    ? "total weight"
    : count === "1"
      ? "product"
      : "products";
  find(HTMLElement, "#exact").textContent = count;
  find(HTMLElement, "#digits").hidden = !isLong;
}

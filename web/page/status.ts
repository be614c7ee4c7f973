// What the page says: the count, a message, and whether it is busy.

import { find } from "./elements.ts";

/** A longer count is rounded, with all its digits one click away. */
const MOST_DIGITS = 15;

const message = find(HTMLElement, "#message");

export function say(text: string, isError = false): void {
  message.textContent = text;
  message.classList.toggle("error", isError);
}

/** Says that `what` failed, and why. */
export function complain(what: string, error: unknown): void {
  say(`${what}: ${error instanceof Error ? error.message : String(error)}.`, true);
}

export function setBusy(isBusy: boolean): void {
  document.body.ariaBusy = String(isBusy);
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

// Opens files and links, and connects the page's controls to the session.

import example from "../../tests/fixtures/car.ldd";
import { Background } from "./background.ts";
import { find } from "./elements.ts";
import { choicesOf, type Link, markOf, MOST_LINKED_BYTES, readLink } from "./link.ts";
import { Session } from "./session.ts";
import { complain, say, setBusy } from "./status.ts";

const MOST_MEBIBYTES = 64;

const picker = find(HTMLInputElement, "#picker");
const costs = find(HTMLSelectElement, "#costs");
const button = (selector: string): HTMLButtonElement => find(HTMLButtonElement, selector);

let session: Session | undefined;
/** The worker of a file that is being opened. The last file stays until the new one has proved sound. */
let opening: Background | undefined;
/** A link that waits for its file. */
let link: Link | undefined;

async function open(file: File): Promise<void> {
  let background: Background | undefined;
  try {
    if (file.size > MOST_MEBIBYTES << 20)
      throw new Error(`this page takes at most ${MOST_MEBIBYTES} MiB`);
    setBusy(true);
    const bytes = new Uint8Array(await file.arrayBuffer());
    opening?.stop("another file was opened");
    opening = background = new Background(bytes);
    const outline = await background.ask("outline");
    const first = await background.ask("answer", []);
    session?.close();
    session = new Session({ name: file.name, bytes }, outline, background, first);
    opening = undefined;
    setBusy(false);
    introduce(session);
    applyLink();
  } catch (error) {
    if (background && background !== opening) return;
    background?.stop("it failed");
    setBusy(false);
    complain(`${file.name} cannot be opened`, error);
  }
}

function introduce({ file, outline }: Session): void {
  find(HTMLElement, "#title").textContent = document.title = file.name;
  const fallback = outline.hasObjective ? "objective" : "number of features";
  costs.replaceChildren(...[...outline.attributes, fallback].map((name) => new Option(name)));
  button("#share-file").hidden = file.bytes.length > MOST_LINKED_BYTES;
  document.body.classList.add("has-file");
}

function applyLink(): void {
  if (!link) return;
  if (session && markOf(session.file.bytes) === link.mark) {
    session.choose(choicesOf(link, session.outline.variables));
    link = undefined;
  } else if (session) {
    say(`The link's choices are for ${link.name}, and this is another file or version.`, true);
  } else {
    say(`Open ${link.name} to see the link's choices.`);
  }
}

function followAddress(): void {
  try {
    link = readLink(location.hash);
  } catch (error) {
    return complain("The link cannot be read", error);
  }
  if (link?.bytes) void open(new File([new Uint8Array(link.bytes)], link.name));
  else applyLink();
}

async function share(hasFile: boolean): Promise<void> {
  const field = find(HTMLInputElement, "#link");
  [field.value, field.hidden] = [session?.link(hasFile) ?? "", false];
  field.select();
  const content = hasFile
    ? "Whoever has it can read the whole file."
    : "Whoever opens it needs the same file.";
  try {
    await navigator.clipboard.writeText(field.value);
    say(`The link is copied. ${content}`);
  } catch {
    say(`Copy the link above. ${content}`);
  }
}

button("#open").onclick = () => picker.click();
picker.onchange = () => {
  if (picker.files?.[0]) void open(picker.files[0]);
  picker.value = "";
};
button("#example").onclick = () => open(new File([example], "car.ldd"));
button("#undo").onclick = () => session?.undo();
button("#clear").onclick = () => session?.choose([]);
button("#random").onclick = () => session?.completeAtRandom();
button("#cheapest").onclick = () =>
  session?.completeAtLeastCost(session.outline.attributes[costs.selectedIndex], costs.value);
button("#share").onclick = () => share(false);
button("#share-file").onclick = () => share(true);
button("#stop").onclick = () => {
  opening?.stop("you stopped it");
  session?.stop();
};

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  void open(file);
});
addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLInputElement) return;
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) session?.undo();
  else if (event.key === "/") find(HTMLElement, "#search").focus();
  else return;
  event.preventDefault();
});
addEventListener("hashchange", followAddress);
followAddress();

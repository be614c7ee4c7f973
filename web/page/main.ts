// Opens files and links, and connects the page's controls to the session.

import example from "../../tests/fixtures/car.ldd";
import { Background } from "./background.ts";
import { find } from "./elements.ts";
import { choicesOf, type Link, markOf, MOST_LINKED_BYTES, readLink } from "./link.ts";
import { Session } from "./session.ts";
import { complain, say, whileBusy } from "./status.ts";

const MOST_MEBIBYTES = 64;

const picker = find(HTMLInputElement, "#picker");
const costs = find(HTMLSelectElement, "#costs");
const button = (selector: string): HTMLButtonElement => find(HTMLButtonElement, selector);

let session: Session | undefined;
/** The worker of a file that is being opened. The last file stays until the new one has proved sound. */
let opening: Background | undefined;
/** A link that waits for its file. */
let link: Link | undefined;

async function read(file: File): Promise<void> {
  if (file.size > MOST_MEBIBYTES << 20)
    throw new Error(`this page takes at most ${MOST_MEBIBYTES} MiB`);
  const bytes = new Uint8Array(await file.arrayBuffer());
  opening?.stop();
  const background = (opening = new Background(bytes));
  const outline = await background.ask("outline");
  const first = await background.ask("answer", []);
  session?.stop();
  [session, opening] = [
    new Session({ name: file.name, bytes }, outline, background, first),
    undefined,
  ];
  introduce(session);
  applyLink();
}

function open(file: File): Promise<void> {
  say("");
  return whileBusy(() =>
    read(file).catch((error) => complain(`${file.name} cannot be opened`, error)),
  );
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
    // The address would not follow the next clicks.
    history.replaceState(null, "", location.href.split("#")[0]);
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

function share(hasFile: boolean): void {
  const field = find(HTMLInputElement, "#link");
  const content = hasFile
    ? "Whoever has it can read the whole file."
    : "Whoever opens it needs the same file.";
  session?.share(hasFile, async (address) => {
    [field.value, field.hidden] = [address, false];
    field.select();
    try {
      await navigator.clipboard.writeText(address);
      say(`The link is copied. ${content}`);
    } catch {
      say(`Copy the link above. ${content}`);
    }
  });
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
  opening?.stop();
  session?.stop();
  say("Stopped.");
};

addEventListener("dragover", (event) => event.preventDefault());
addEventListener("drop", (event) => {
  const file = event.dataTransfer?.files[0];
  if (!file) return;
  event.preventDefault();
  void open(file);
});
addEventListener("keydown", (event) => {
  if (event.target instanceof HTMLInputElement && !event.target.readOnly) return;
  if (event.key === "z" && (event.ctrlKey || event.metaKey)) session?.undo();
  else if (event.key === "/") find(HTMLElement, "#search").focus();
  else return;
  event.preventDefault();
});
addEventListener("hashchange", followAddress);
followAddress();

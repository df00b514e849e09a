// Opening files, and the list of the documents that this browser keeps.

import { direction, keyOf, servedPair } from "./direction.js";
import { $, button, counted, element, figure, tell } from "./dom.js";
import { download } from "./download.js";
import { Outage, Refusal, ask, server } from "./server.js";
import { addDocument, listDocuments } from "./storage.js";
import { announceList, remove, settledWork, tabs } from "./tabs.js";
import { Work } from "./work.js";

const MIB = 1 << 20;

export const addressOf = id => `#desk/${id}`;

/** Items that are there already stay, with their messages and the focus. */
export async function showShelf() {
  const summaries = await listDocuments().catch(() => []);
  const gone = new Map([...$("documents").children].map(node => [node.dataset.id, node]));
  for (const summary of summaries.sort((a, b) => a.addedAt - b.addedAt)) {
    if (!gone.has(summary.id)) $("documents").prepend(item(summary));
    const node = gone.get(summary.id) ?? $("documents").firstChild;
    node.querySelector(".about p").replaceChildren(...stateOf(summary));
    gone.delete(summary.id);
  }
  for (const node of gone.values()) node.remove();
}

/** Say something beside the control for files, and bring it into view. */
export function note(text, className = "problem") {
  const node = element("li", className, text);
  $("arrivals").append(node);
  node.scrollIntoView({ block: "nearest" });
  return node;
}

function item(summary) {
  const link = Object.assign(element("a", "", element("bdi", "", summary.name)), { href: addressOf(summary.id) });
  const message = element("p", "");
  message.setAttribute("role", "status");
  const actions = [
    button("Review", () => (location.hash = link.hash)),
    button("Download", () => downloadStored(summary, message)),
    button("Remove", () => removeStored(summary)),
  ];
  for (const action of actions) action.setAttribute("aria-label", `${action.textContent} ${summary.name}`);
  const about = element("div", "about", link, element("p", "hint"));
  const node = element("li", "row", about, element("div", "row", ...actions), message);
  node.dataset.id = summary.id;
  return node;
}

function stateOf(summary) {
  const languages = servedPair(keyOf(summary))?.name ?? `${summary.source} to ${summary.target}`;
  const tally = `${figure(summary.confirmedCount)} of ${counted(summary.segmentCount, "segment")} confirmed`;
  const refused = summary.refusedCount ? [" · ", element("span", "problem", `${summary.refusedCount} refused`)] : [];
  return [`${languages} · ${tally}`, ...refused];
}

async function downloadStored(summary, node) {
  node.className = "hint";
  tell(node, "Translating …");
  const work = await settledWork(summary.id);
  if (!work) return showShelf();
  const { message, isProblem } = await download(work);
  node.className = isProblem ? "problem" : "hint";
  tell(node, message);
}

async function removeStored(summary) {
  const work = await Work.load(summary.id);
  const hasWork = work?.segments.some(segment => segment.confirmed !== null || segment.typed);
  if (hasWork && !confirm(`Remove ${summary.name}, with all that you have typed and confirmed in it?`)) return;
  await remove(summary.id);
  $("file").focus();
}

/** A single file goes to the desk at once. Several wait in the list. */
async function openFiles(files) {
  $("arrivals").replaceChildren();
  if (!$("desk").hidden) {
    location.hash = "";
    await new Promise(resolve => addEventListener("nsst-view", resolve, { once: true }));
  }
  const ids = [];
  for (const file of files) ids.push(await openFile(file));
  if (ids.length === 1 && ids[0]) location.hash = addressOf(ids[0]);
}

/** Gives the document's id, or tells why there is none. */
async function openFile(file) {
  const progress = note(`Opening ${file.name} …`, "hint");
  try {
    const id = await added(file);
    announceList();
    return id;
  } catch (error) {
    if (error instanceof Outage) {
      const retry = button("Try again", () => {
        message.remove();
        openFile(file);
      });
      const message = note(`${file.name} is not opened, since that needs the server. `);
      message.append(retry);
    } else {
      const reason = error instanceof Refusal ? error.message : "this browser cannot read or store it";
      note(reason.startsWith(file.name) ? reason : `${file.name} is not opened: ${reason}`);
    }
    return null;
  } finally {
    progress.remove();
  }
}

async function added(file) {
  if (!direction.pair) throw new Outage();
  const { fileLimit, supportedFilesFormat: endings } = server.settings;
  if (!endings.some(ending => file.name.toLowerCase().endsWith(ending))) {
    throw new Refusal(`this file format is not supported. Save it as one of ${endings.join(" ")}`);
  }
  if (file.size > fileLimit) {
    throw new Refusal(`it has ${figure(Math.ceil(file.size / MIB))} MiB, and the limit is ${fileLimit / MIB} MiB.`);
  }
  const { pair } = direction;
  const bytes = await file.arrayBuffer();
  const { id, segments } = await ask("desk/open", pair, { file: new File([bytes], file.name) });
  // The same file again: her work on it goes on.
  if (await Work.load(id)) return id;
  const summary = {
    id,
    name: file.name,
    ...pair,
    addedAt: Date.now(),
    segmentCount: segments.length,
    confirmedCount: 0,
  };
  await addDocument(summary, { bytes, segments });
  return id;
}

$("file").onchange = () => {
  const files = [...$("file").files];
  $("file").value = "";
  openFiles(files);
};
document.ondragover =
  document.ondragleave =
  document.ondrop =
    event => {
      if (!event.dataTransfer.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dragging", event.type === "dragover");
      if (event.type === "drop") openFiles([...event.dataTransfer.files]);
    };
tabs.addEventListener("list", showShelf);
server.addEventListener("ready", () => {
  $("file").accept = server.settings.supportedFilesFormat.join();
  showShelf();
});

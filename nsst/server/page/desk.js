// The desk: one open document, and the reviewer's way through it.

import { placeDetails, problemWith, showDetails } from "./details.js";
import { keyOf, servedPair } from "./direction.js";
import { $, counted, figure, tell } from "./dom.js";
import { download } from "./download.js";
import { Drafter } from "./drafter.js";
import { callOff, edit, editor, focusField, showSuggestion } from "./editor.js";
import { guidanceFor } from "./glossary.js";
import { SegmentList } from "./list.js";
import { showRun } from "./run.js";
import { Outage, Refusal, ask, server } from "./server.js";
import { recall, remember } from "./storage.js";
import { Teacher } from "./teacher.js";
import { isConfirmed, isLearned, isOpen, shownText } from "./work.js";

const LEARNS_NOTHING =
  "Nothing is learned here: the server was started without --learn. You can still review, confirm and download.";

// Lower comes first, and equals stay in the document's order.
const RANKS = {
  document: () => 0,
  doubt(segment) {
    if (isConfirmed(segment)) return 3;
    if (!segment.draft) return 2;
    return segment.draft.text ? segment.draft.confidence : -1;
  },
  change: segment => (isConfirmed(segment) ? 2 : segment.firstDraft ? 0 : 1),
};

// The editor's nodes wait here while no row holds them.
const bench = $("field").parentNode;
const movingNodes = [$("field"), $("details")];

let work = null;
let list;
let drafter;
let teacher;
let headline = ""; // of the news, about her last step
let changed = new Set(); // the segments whose drafts that step has changed
let isSortedEarly = false; // before all drafts were there

export function openDesk(openedWork) {
  work = openedWork;
  list = new SegmentList(work);
  drafter = new Drafter(work, () => list.inView);
  teacher = new Teacher(work);
  work.addEventListener("change", ({ target, detail }) => target === work && onChange(detail));
  list.addEventListener("scroll", () => isServed() && drafter.run());
  drafter.addEventListener("progress", onProgress);
  drafter.addEventListener("change", ({ detail }) => {
    changed.add(detail);
    showNews();
  });
  teacher.addEventListener("taught", ({ target, detail }) => target === teacher && work && onTaught(detail));
  teacher.addEventListener("refused", ({ target, detail }) => target === teacher && work && onRefused(detail));
  $("name").textContent = work.summary.name;
  $("search").value = "";
  $("order").value = recall("order", "document");
  const keys = matchMedia("(pointer: coarse)").matches ? "" : " Enter confirms; ↑ and ↓ move between segments.";
  announce(`Type, and the rest follows.${keys}`);
  const last = recall("place", {});
  arrange(last.id === work.summary.id ? work.segments[last.index] : null);
  focusField();
  showTally();
  resume();
}

/** Resolves when nothing more will be written of the document that was open. */
export async function closeDesk() {
  if (!work) return;
  work = null;
  callOff();
  drafter.stop();
  $("run-dialog").close();
  bench.append(...movingNodes);
  list.clear();
  await teacher.stop();
}

const isServed = () => Boolean(servedPair(keyOf(work.summary)));

/** Go on with whatever needs the server. */
function resume() {
  if (!work || !server.settings) return;
  const { source, target } = work.summary;
  const lacksModel = `This server has no model from ${source} to ${target} now. Your work is kept until it has one.`;
  tell($("learning"), !isServed() ? lacksModel : server.settings.suggestions ? "" : LEARNS_NOTHING);
  if (!isServed()) return;
  teacher.run();
  drafter.outdate();
}

/** Sort and filter the list anew, and go to this segment, or else to the first open one. */
function arrange(wanted) {
  const rank = RANKS[$("order").value];
  const query = $("search").value.trim().toLowerCase();
  const matches = segment => [segment.source, shownText(segment)].some(text => text.toLowerCase().includes(query));
  const order = work.segments.filter(matches).sort((a, b) => rank(a) - rank(b));
  isSortedEarly = $("order").value === "doubt" && lackingDrafts() > 0;
  bench.append(...movingNodes);
  list.active = null;
  list.show(order);
  $("no-segments").hidden = order.length > 0;
  if (order.length) activate(order.includes(wanted) ? wanted : (order.find(isOpen) ?? order[0]), "center");
}

function activate(segment, block = "nearest") {
  bench.append(...movingNodes);
  const row = list.activate(segment);
  edit(work, segment, row.querySelector(".target"));
  placeDetails(row, segment, work.summary);
  row.scrollIntoView({ block });
  remember("place", { id: work.summary.id, index: segment.index });
  if (isServed()) drafter.run();
}

function goTo(segment) {
  if (!segment) return;
  if (list.order.includes(segment)) {
    activate(segment);
  } else {
    $("search").value = "";
    arrange(segment);
  }
  focusField();
}

function confirm() {
  const segment = list.active;
  const text = shownText(segment);
  const problem = problemWith(text, segment);
  if (problem) return work.update(segment, { problem });
  callOff();
  work.confirm(segment, text);
  announce(`Segment ${segment.index + 1} is confirmed.`);
  showTally();
  if (isServed()) teacher.run();
  if (isSortedEarly) {
    arrange(null);
    return focusField();
  }
  const position = list.order.indexOf(segment);
  goTo([...list.order.slice(position), ...list.order].find(isOpen) ?? segment);
}

function reopen(segment) {
  if (!segment) return;
  work.reopen(segment);
  announce(`Segment ${segment.index + 1} is open again.`);
  showTally();
  goTo(segment);
  if (isServed()) teacher.run();
}

function onChange(segment) {
  list.refresh(segment);
  if (segment !== list.active) return;
  showSuggestion();
  showDetails(segment);
}

function onTaught(segment) {
  const name = `Segment ${segment.index + 1}`;
  if (isOpen(segment) && segment.taught.length)
    announce(`${name} is open again. Without --learn, nothing is forgotten.`);
  else if (isOpen(segment)) announce(`${name} is open again, and its lesson is forgotten.`);
  else if (isLearned(segment)) announce(`${name} is learned.`);
  if (server.settings.suggestions) drafter.outdate(segment);
}

function onRefused(segment) {
  announce(`Segment ${segment.index + 1}: ${segment.problem}`, true);
  // She has moved on by now. Unless she is typing already, she goes back.
  if (list.active?.typed === null) goTo(segment);
}

function onProgress() {
  if (!work) return;
  showTally();
  // While she is typing, the list stays as it is until she confirms.
  if (isSortedEarly && !lackingDrafts() && list.active?.typed === null) {
    const hadFocus = document.activeElement === $("target");
    arrange(null);
    if (hadFocus) focusField();
  }
}

const lackingDrafts = () => work.segments.filter(segment => isOpen(segment) && !segment.draft).length;

function showTally() {
  const total = work.segments.length;
  const done = work.confirmedCount;
  const lacking = lackingDrafts();
  Object.assign($("progress"), { max: total, value: done });
  $("tally").textContent = `${figure(done)} of ${figure(total)} confirmed`;
  $("drafting").textContent = lacking ? `${figure(lacking)} to draft` : "";
  $("undo").disabled = !done;
}

function announce(text, isProblem = false) {
  headline = text;
  changed = new Set();
  $("news").classList.toggle("problem", isProblem);
  showTally();
  showNews();
}

function showNews() {
  const isDone = work.segments.every(isConfirmed);
  const sequel = changed.size ? ` ${counted(changed.size, "draft")} changed.` : isDone ? " All are confirmed." : "";
  $("news").textContent = headline + sequel;
}

async function onDownload() {
  const downloaded = work;
  $("download").disabled = true;
  announce("Writing the document …");
  try {
    await teacher.run();
    const { message, isProblem } = await download(downloaded);
    if (work === downloaded) announce(message, isProblem);
  } finally {
    $("download").disabled = false;
  }
}

async function onShowRun() {
  const { source, codes } = list.active;
  const line = codes.reduce((text, code) => text.replace(code.tag, () => code.text), source).replaceAll("\n", " ");
  showRun([], $("run-dialog"));
  tell($("run-note"), "Asking the server …");
  $("run-dialog").showModal();
  try {
    const { run } = await ask("analyse", { q: line, ...guidanceFor(work.summary) });
    if (!$("run-dialog").open) return;
    tell($("run-note"), run.length ? "" : "There is no run: the translation is a lesson, or not a transducer's.");
    showRun(run, $("run-dialog"));
  } catch (error) {
    if (!(error instanceof Outage || error instanceof Refusal)) throw error;
    tell($("run-note"), error.message);
  }
}

const neighbour = step => list.order[list.order.indexOf(list.active) + step];

editor.addEventListener("confirm", confirm);
editor.addEventListener("undo", () => reopen(work.newest));
editor.addEventListener("next", () => goTo(neighbour(1)));
editor.addEventListener("previous", () => goTo(neighbour(-1)));
server.addEventListener("ready", resume);
$("confirm").onclick = confirm;
$("undo").onclick = () => reopen(work.newest);
$("reopen").onclick = () => reopen(list.active);
$("download").onclick = onDownload;
$("show-run").onclick = onShowRun;
$("search").oninput = () => arrange(null);
$("order").onchange = () => {
  remember("order", $("order").value);
  arrange(null);
};
$("segments").onclick = event => {
  // The click of a button may have moved that button to another row already.
  const segment = event.target.closest("#details") ? null : list.segmentAt(event.target);
  if (segment && segment !== list.active && getSelection().isCollapsed) goTo(segment);
};

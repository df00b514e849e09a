// The desk: one open document, and the reviewer's way through it.

import { placeDetails, problemWith, showDetails } from "./details.js";
import { isServed } from "./direction.js";
import { $, counted, figure, isInSight, tell } from "./dom.js";
import { download } from "./download.js";
import { Drafter } from "./drafter.js";
import {
  callOff,
  edit,
  editor,
  focusField,
  isRestSeen,
  noteUnseen,
  seenText,
  showSuggestion,
  shownSince,
} from "./editor.js";
import { finder } from "./finding.js";
import { glossary, guidanceFor } from "./glossary.js";
import { SegmentList } from "./list.js";
import { cautionsOn } from "./row.js";
import { showRun } from "./run.js";
import { Outage, Refusal, ask, server } from "./server.js";
import { recall, remember } from "./storage.js";
import { isConfirmed, isLearned, isOpen, shownText } from "./work.js";

const LEARNS_NOTHING =
  "Nothing is learned here: the server was started without --learn. You can still review, confirm and download.";
const TOO_NEW = "Not confirmed yet: this text has only just appeared. Read it, and confirm again.";
const WITHOUT_REST = " It has your words only, since the suggestion had just appeared.";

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
const narrowScreen = matchMedia("(max-width: 44rem)");

let work = null;
let list;
let drafter;
let teacher;
let headline = ""; // of the news, about her last step
let changed = new Set(); // the segments whose drafts that step has changed
let isSortedEarly = false; // before all drafts were there
let isOutOfTurn = false; // the list was sorted around the active segment, so the next one is at its top
let hasChosen = false; // whether she went to the active segment herself
let lastConfirmed = null; // the segment, and whether a suggestion was left out of it
let closing; // ends the listening to the open document

export function openDesk(openedWork, itsTeacher) {
  work = openedWork;
  teacher = itsTeacher;
  closing = new AbortController();
  lastConfirmed = null;
  list = new SegmentList(work);
  drafter = new Drafter(work, () => list.inView);
  listen(work, "change", onChange);
  listen(list, "scroll", () => isServed(work.summary) && drafter.run());
  listen(drafter, "progress", onProgress);
  listen(drafter, "change", segment => {
    changed.add(segment);
    showNews();
  });
  listen(teacher, "taught", onTaught);
  listen(teacher, "refused", onRefused);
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

export function closeDesk() {
  if (!work) return;
  work = null;
  closing.abort();
  callOff();
  drafter.stop();
  $("run-dialog").close();
  bench.append(...movingNodes);
  list.clear();
}

function listen(target, type, handler) {
  target.addEventListener(type, ({ detail }) => handler(detail), { signal: closing.signal });
}

/** Go on with whatever needs the server. */
function resume() {
  if (!work || !server.settings) return;
  const { source, target } = work.summary;
  const lacksModel = `This server has no model from ${source} to ${target} now. Your work is kept until it has one.`;
  const hasModel = isServed(work.summary);
  tell($("learning"), !hasModel ? lacksModel : server.settings.suggestions ? "" : LEARNS_NOTHING);
  if (!hasModel) return;
  teacher.run();
  drafter.outdate();
}

/** Sort and filter the list anew, and go to this segment, or else to the first open one. */
function arrange(wanted, shownAt = performance.now()) {
  const rank = RANKS[$("order").value];
  const order = work.segments.filter(finder($("search").value)).sort((a, b) => rank(a) - rank(b));
  isSortedEarly = $("order").value === "doubt" && lackingDrafts() > 0;
  isOutOfTurn = false;
  hasChosen = Boolean(wanted);
  bench.append(...movingNodes);
  list.active = null;
  list.show(order);
  $("no-segments").hidden = order.length > 0;
  if (order.length) activate(order.includes(wanted) ? wanted : (order.find(isOpen) ?? order[0]), "center", shownAt);
}

/** Sort the list anew around the active segment, which stays where it is on the screen. */
function arrangeAround() {
  const segment = list.active;
  const { top } = list.rowOf(segment).getBoundingClientRect();
  if (!finder($("search").value)(segment)) return;
  arrange(segment, shownSince());
  scrollBy(0, list.rowOf(segment).getBoundingClientRect().top - top);
  isOutOfTurn = true;
}

function activate(segment, block, shownAt) {
  bench.append(...movingNodes);
  const row = list.activate(segment);
  edit(work, segment, row.querySelector(".target"), shownAt);
  placeDetails(row, segment, work.summary);
  row.scrollIntoView({ block });
  remember("place", { id: work.summary.id, index: segment.index });
  if (isServed(work.summary)) drafter.run();
}

function goTo(segment) {
  if (!segment) return;
  if (list.order.includes(segment)) {
    const row = list.rowOf(segment);
    activate(segment, "nearest", row && isInSight(row) ? (segment.draftedAt ?? -Infinity) : performance.now());
  } else {
    $("search").value = "";
    arrange(segment);
  }
  hasChosen = true;
  focusField();
}

function confirm(isInsisted = false) {
  const segment = list.active;
  if (!segment) return;
  if (!isInSight($("field"))) {
    list.rowOf(segment).scrollIntoView({ block: "center" });
    noteUnseen();
  }
  const text = seenText();
  if (text === null) return announce(TOO_NEW, true);
  const problem = problemWith(text, segment);
  if (problem) return work.update(segment, { problem, mayInsist: false });
  callOff();
  lastConfirmed = { segment, lacksRest: text !== shownText(segment) };
  work.confirm(segment, text, isInsisted);
  announce(`Segment ${segment.index + 1} is confirmed.${remarkOn(segment)}`);
  if (isServed(work.summary)) teacher.run();
  const position = list.order.indexOf(segment);
  if (isSortedEarly || isOutOfTurn) arrange(null);
  else goTo([...list.order.slice(position), ...list.order].find(isOpen) ?? segment);
  hasChosen = false;
  focusField();
}

const remarkOn = segment => (lastConfirmed?.segment === segment && lastConfirmed.lacksRest ? WITHOUT_REST : "");

function undo() {
  const segment = work.newest;
  if (!segment) return;
  work.undo(segment);
  showTakenBack(segment);
}

function reopen() {
  work.reopen(list.active);
  showTakenBack(list.active);
}

function showTakenBack(segment) {
  lastConfirmed = null;
  announce(`Segment ${segment.index + 1} ${isOpen(segment) ? "is open" : "has its earlier translation"} again.`);
  goTo(segment);
  if (isServed(work.summary)) teacher.run();
}

function onChange(segment) {
  list.refresh(segment);
  if (segment !== list.active) return;
  showSuggestion();
  showDetails(segment);
}

function onTaught(segment) {
  if (server.settings.suggestions) drafter.outdate(segment);
  // The news of a refusal stays.
  if (segment.problem) return;
  const name = `Segment ${segment.index + 1}`;
  if (isOpen(segment) && segment.taught.length)
    announce(`${name} is open again. Without --learn, nothing is forgotten.`);
  else if (isOpen(segment)) announce(`${name} is open again, and its lesson is forgotten.`);
  else if (cautionsOn(segment).length) announce(`${name} is confirmed. ${cautionsOn(segment).join(" ")}`, true);
  else if (isLearned(segment) && segment.undone && lastConfirmed?.segment !== segment)
    announce(`${name} has its earlier translation and lesson again.`);
  else if (isLearned(segment)) announce(`${name} is learned.${remarkOn(segment)}`);
}

function onRefused(segment) {
  announce(`Segment ${segment.index + 1}: ${segment.problem}`, true);
  // She goes back only if she has done nothing since she confirmed it.
  const isIdle = lastConfirmed?.segment === segment && !hasChosen && list.active?.typed === null;
  if (isIdle) goTo(segment);
}

function onProgress() {
  showTally();
  // While she is typing, the list stays as it is until she confirms.
  if (!isSortedEarly || lackingDrafts() || list.active?.typed !== null) return;
  const focused = document.activeElement;
  if (hasChosen || isRestSeen()) arrangeAround();
  else arrange(null);
  focused.focus({ preventScroll: true });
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

async function onDownload(event) {
  // After a click she goes on typing. A button that is `disabled` would lose the focus.
  if (event.detail) focusField();
  if ($("download").ariaDisabled) return;
  const downloaded = work;
  $("download").ariaDisabled = "true";
  announce("Writing the document …");
  try {
    if (isServed(work.summary)) await teacher.run();
    const { message, isProblem } = await download(downloaded);
    if (work === downloaded) announce(message, isProblem);
  } finally {
    $("download").ariaDisabled = null;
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

/** On a phone the header and the row's buttons scroll away, so these two go to the bar that stays. */
function placeButtons() {
  if (narrowScreen.matches) {
    $("bottom").append($("download"), $("confirm"));
  } else {
    $("heading").append($("download"));
    $("actions").prepend($("confirm"));
  }
}

const neighbour = step => list.order[list.order.indexOf(list.active) + step];

editor.addEventListener("confirm", () => confirm());
editor.addEventListener("undo", undo);
editor.addEventListener("next", () => goTo(neighbour(1)));
editor.addEventListener("previous", () => goTo(neighbour(-1)));
server.addEventListener("ready", resume);
glossary.addEventListener("change", resume);
$("confirm").onclick = () => confirm();
$("insist").onclick = () => confirm(true);
$("undo").onclick = undo;
$("reopen").onclick = reopen;
$("download").onclick = onDownload;
$("show-run").onclick = onShowRun;
$("search").oninput = () => arrange(null);
$("order").onchange = () => {
  remember("order", $("order").value);
  arrange(null);
};
$("segments").onclick = event => {
  if (event.target.closest("button, summary, textarea") || !getSelection().isCollapsed) return;
  const segment = list.segmentAt(event.target);
  if (segment && segment !== list.active) return goTo(segment);
  hasChosen = true;
  focusField();
};
$("target").addEventListener("pointerdown", () => (hasChosen = true));
// A button that took the focus would close a phone's keyboard.
for (const bar of [$("details"), $("bottom")]) {
  bar.onmousedown = event => {
    if (event.target.closest("button, summary")) event.preventDefault();
  };
}
narrowScreen.onchange = placeButtons;
placeButtons();

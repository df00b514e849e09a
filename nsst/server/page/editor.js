// The field in which she writes a translation. It holds her text alone; the suggested rest is drawn behind it.

import { $, element, elementUnder, setLanguage } from "./dom.js";
import { guidanceFor } from "./glossary.js";
import { marked } from "./marks.js";
import { marksOn } from "./row.js";
import { Refusal, ask, ignoreOutage } from "./server.js";
import { seemsFinished, stepsOf } from "./words.js";
import { described, isConfirmed, shownText } from "./work.js";

const PAUSE_MILLISECONDS = 60;
// A key that she presses sooner than this after a text has appeared was on its way already.
const NOTICING_MILLISECONDS = 400;

/** Sends "confirm", "undo", "next" and "previous" for the keys that mean those. */
export const editor = new EventTarget();

const frame = $("field");
const field = $("target");
const backdrop = $("suggestion");

let work = null;
let segment = null;
let isUntouched = true; // since she came to this segment
let request = null; // for a suggestion, while one is awaited
let shownRest = "";
let restShownAt = 0; // since when she can see it
let hasJustTyped = false; // and not come here, or taken words of the suggestion

/** Move the field into a cell, for work on this segment. She could see its text since `shownAt`. */
export function edit(currentWork, currentSegment, cell, shownAt) {
  callOff();
  // A segment that she has left empty gets its draft back.
  if (work === currentWork && segment.typed === "") work.type(segment, null, "");
  work = currentWork;
  segment = currentSegment;
  isUntouched = true;
  field.value = segment.typed ?? segment.confirmed ?? "";
  field.setAttribute("aria-label", `Translation of segment ${segment.index + 1}`);
  setLanguage(frame, work.summary.target);
  cell.replaceChildren(frame);
  showSuggestion();
  restShownAt = shownAt;
  hasJustTyped = false;
}

/** The field has been out of her sight until now. */
export function noteUnseen() {
  restShownAt = performance.now();
  hasJustTyped = false;
}

export const shownSince = () => restShownAt;
export const isRestSeen = () => performance.now() - restShownAt >= NOTICING_MILLISECONDS;

/** What Enter may confirm: her text, with the rest if she could see it. Null if she relies on one that is too new. */
export function seenText() {
  if (isRestSeen()) return shownText(segment);
  return hasJustTyped && (field.value || !rest()) ? field.value : null;
}

export function focusField() {
  field.focus({ preventScroll: true });
}

/** What is suggested after her text. */
export const rest = () => shownText(segment).slice(field.value.length);

export function showSuggestion() {
  if (rest() !== shownRest) restShownAt = performance.now();
  shownRest = rest();
  const typed = field.value;
  const text = typed + rest();
  let offset = typed.length;
  const steps = stepsOf(rest()).map(step => [offset, (offset += step.length), "rest"]);
  backdrop.replaceChildren(...marked(text, [...marksOn(text, segment), ...steps]), "\n");
  // The field may end a line with half a word, so the copy behind it must be able to break there too.
  if (typed) backdrop.querySelector(".rest")?.before(element("wbr", ""));
  field.placeholder = text ? "" : "Type the translation";
}

/** Put text at the caret as if it were typed, so that the browser's own undo knows of it. */
export function insert(text) {
  focusField();
  if (!text || document.execCommand("insertText", false, text)) return;
  field.setRangeText(text, field.selectionStart, field.selectionEnd, "end");
  field.dispatchEvent(new InputEvent("input", { inputType: "insertText" }));
}

export function replaceAll(text) {
  field.select();
  insert(text);
  dropRest();
}

export const takeWord = () => take(stepsOf(rest())[0] ?? "");
export const takeRest = () => take(rest());

export function dropRest() {
  callOff();
  hasJustTyped = true;
  work.type(segment, field.value === segment.confirmed ? null : field.value, "");
  focusField();
}

export function callOff() {
  request?.abort();
  request = null;
}

function take(text) {
  const since = restShownAt;
  field.setSelectionRange(field.value.length, field.value.length);
  insert(text);
  restShownAt = since;
  if (text) hasJustTyped = false;
}

/** While she types without a pause, she has not seen a new rest, even if her letters happen to follow it. */
function onInput(event) {
  const since = restShownAt;
  const seenRest = isRestSeen() ? shownRest : "";
  follow(event);
  if (seenRest.endsWith(rest())) restShownAt = since;
}

/** Keep her text, and as much of the suggestion as still fits it. */
function follow(event) {
  callOff();
  isUntouched = false;
  hasJustTyped = true;
  const typed = field.value;
  const before = shownText(segment);
  const oldRest = segment.typed === null ? "" : segment.rest;
  const isDeleting = event.inputType?.startsWith("delete") || event.inputType === "historyUndo";
  const followed = [before, segment.draft?.text].find(text => text?.startsWith(typed));
  if (typed === (segment.confirmed ?? "")) {
    work.type(segment, null, "");
  } else if (field.selectionEnd < typed.length) {
    work.type(segment, typed, oldRest);
  } else if (isDeleting) {
    // A suggestion would bring back what she has just removed.
    work.type(segment, typed, "");
  } else if (followed) {
    work.type(segment, typed, followed.slice(typed.length));
  } else {
    work.type(segment, typed, "");
    if (!event.isComposing) suggest();
  }
}

async function suggest() {
  callOff();
  const prefix = field.value;
  const isWithinTag = segment.codes.length > 0 && /<\/?\d*\/?$/.test(prefix);
  if (!prefix || isWithinTag || seemsFinished(prefix, segment.source)) return;
  const mine = (request = new AbortController());
  await new Promise(resolve => setTimeout(resolve, PAUSE_MILLISECONDS));
  if (mine.signal.aborted) return;
  const fields = { segment: described(segment), prefix, draft: segment.draft?.text, ...guidanceFor(work.summary) };
  try {
    const { text } = await ask("desk/complete", fields, { signal: mine.signal });
    if (!mine.signal.aborted) work.type(segment, prefix, text.slice(prefix.length));
  } catch (error) {
    // Without a suggestion she just types on.
    if (!(error instanceof Refusal)) ignoreOutage(error);
  } finally {
    if (request === mine) request = null;
  }
}

/** What a key does here, or nothing if it is left to the browser. */
function actionFor(event) {
  const send = name => () => editor.dispatchEvent(new Event(name));
  const hasCommand = event.ctrlKey || event.metaKey;
  const isAtStart = field.selectionEnd === 0;
  const isAtEnd = field.selectionStart === field.value.length;
  const forward = field.matches(":dir(rtl)") ? "ArrowLeft" : "ArrowRight";
  if (event.shiftKey) return null;
  if (event.key === "Enter") return event.repeat ? () => {} : send("confirm");
  if (hasCommand) return event.key === "z" && isUntouched && !event.repeat ? send("undo") : null;
  if (event.key === "ArrowUp" && (isAtStart || event.altKey)) return send("previous");
  if (event.key === "ArrowDown" && (isAtEnd || event.altKey)) return send("next");
  if (event.altKey || !(rest() || request)) return null;
  if (event.key === "Escape") return dropRest;
  if (event.key === "Tab" || (event.key === forward && isAtEnd)) return takeWord;
  if (event.key === "End" && isAtEnd) return takeRest;
  return null;
}

field.oninput = onInput;
field.addEventListener("compositionend", () => {
  if (!rest() && !isConfirmed(segment) && field.selectionEnd === field.value.length) suggest();
});
field.onkeydown = event => {
  // While an input method composes, Enter and Tab are its own. Safari tells that by the code alone.
  const action = event.isComposing || event.keyCode === 229 ? null : actionFor(event);
  if (!action) return;
  event.preventDefault();
  action();
};
field.onclick = event => {
  const word = elementUnder(event, "#suggestion .rest");
  const hasSelection = field.selectionStart < field.selectionEnd;
  if (word && !hasSelection) take(shownText(segment).slice(field.value.length, Number(word.dataset.start)));
};

// How one segment looks in the list.

import { changeMarks } from "./difference.js";
import { element, percent, setLanguage, tell } from "./dom.js";
import { DOUBTFUL, doubtMarks, lostMarks, marked, tagMarks } from "./marks.js";
import { isConfirmed, isLearned, shownText } from "./work.js";

const ORIGINS = { lesson: "From a lesson", memory: "From memory" };
// What tells plural forms apart in a context. A comment says it in plain words.
const PLURAL_FORM = / ?\[plural form [^[\]]+\]$/;

/** A row with the segment's number and source. `fillRow` adds what changes. */
export function newRow(segment, languages) {
  const text = element("p", "");
  setLanguage(text, languages.source);
  const source = element("div", "source", text);
  const context = segment.context?.replace(PLURAL_FORM, "");
  const facts = [context, segment.count > 1 && `${segment.count} times in the document`].filter(Boolean);
  const remarks = [facts.join(" · "), ...(segment.comments ?? [])].filter(Boolean);
  source.append(...remarks.map(remark => element("p", "remark", element("bdi", "", remark))));
  const target = element("div", "target");
  setLanguage(target, languages.target);
  const row = element("div", "segment", element("div", "number", segment.index + 1), source, target);
  row.append(element("div", "state"), element("p", "caution"));
  row.setAttribute("role", "listitem");
  row.dataset.index = segment.index;
  return row;
}

/** The active row's translation is shown by the editor. */
export function fillRow(row, segment, isActive) {
  row.classList.toggle("active", isActive);
  row.classList.toggle("confirmed", isConfirmed(segment) && segment.typed === null);
  showSource(row.querySelector(".source > p"), segment);
  row.classList.toggle("refused", Boolean(segment.problem));
  row.querySelector(".state").replaceChildren(...stateOf(segment));
  tell(row.querySelector(".caution"), isActive ? "" : (segment.problem ?? cautionsOn(segment).join(" ")));
  if (!isActive) row.querySelector(".target").replaceChildren(element("p", "", ...translationOf(segment)));
}

/** What the checks have found in the confirmed text, or else in the draft, as sentences. */
export function cautionsOn(segment) {
  if (segment.typed !== null) return [];
  const reasons = isConfirmed(segment) ? segment.warnings : (segment.draft?.warnings ?? []);
  const doubt = segment.doubt ? [`Its lesson teaches nothing else, since ${segment.doubt}.`] : [];
  const others = reasons.filter(reason => !segment.doubt?.includes(reason));
  return [...doubt, ...others.map(reason => `${reason[0].toUpperCase()}${reason.slice(1)}.`)];
}

/** The source's words that the draft lacks. They stay marked while she corrects it. */
export function lostIn(segment) {
  return isConfirmed(segment) || !segment.draft ? [] : lostMarks(segment.source, segment.draft);
}

/** It is drawn anew only if its marks have changed, since she may have selected some of it. */
function showSource(node, segment) {
  const marks = [...tagMarks(segment.source, segment), ...lostIn(segment)];
  if (node.dataset.marks === marks.join()) return;
  node.dataset.marks = marks.join();
  node.replaceChildren(...marked(segment.source, marks));
}

/** The marks on a segment's translation. What is known of the draft's words holds only while the text is the draft. */
export function marksOn(text, segment) {
  const marks = tagMarks(text, segment);
  if (isConfirmed(segment) || text !== segment.draft?.text) return marks;
  return [...marks, ...doubtMarks(segment.draft), ...(segment.firstDraft ? changeMarks(segment.firstDraft, text) : [])];
}

function translationOf(segment) {
  const text = shownText(segment);
  if (segment.typed === "") return [];
  if (!text && !segment.draft) return [element("span", "awaited")];
  if (!text) return [element("bdi", "remark", `No draft, since ${segment.draft.failure}`)];
  const rest = segment.typed === null ? [] : [[segment.typed.length, text.length, "rest"]];
  return marked(text, [...marksOn(text, segment), ...rest]);
}

function stateOf(segment) {
  const badge = (label, kind = "") => element("span", `badge ${kind}`, label);
  const kept = isConfirmed(segment) ? [element("span", "remark", "the confirmed text stays")] : [];
  if (segment.problem) return [badge("! Not confirmed", "bad"), ...kept];
  if (segment.typed !== null) return [badge("✎ Edited"), ...kept];
  if (isConfirmed(segment)) {
    if (!segment.isSent) return [badge("✓ Confirmed", "good"), element("span", "remark", "not sent yet")];
    if (segment.doubt) return [badge("✓ Confirmed", "good"), badge("? Doubtful", "unsure")];
    return [badge(isLearned(segment) ? "✓ Learned" : "✓ Confirmed", "good")];
  }
  const { draft } = segment;
  if (!draft) return [];
  if (!draft.text) return [badge("! Skipped", "bad")];
  const origin = ORIGINS[draft.origin] ?? (draft.match && `${percent(draft.match.similarity)} match`);
  return [
    gauge(draft),
    ...(segment.firstDraft ? [badge("↻ Changed", "new")] : []),
    ...(origin ? [element("span", "remark", origin)] : []),
  ];
}

function gauge({ confidence, isCalibrated }) {
  const label = `${isCalibrated ? "" : "≈\u00a0"}${percent(confidence)} sure`;
  const node = element("span", confidence < DOUBTFUL ? "gauge low" : "gauge", label);
  node.title = isCalibrated ? "How much of it you can expect to keep" : "A rough figure: this model is not calibrated";
  node.style.setProperty("--share", `${100 * confidence}%`);
  return node;
}

// What stands below the active segment: its nearest match, how its draft changed, its tags and the buttons.

import { shownDifference } from "./difference.js";
import { $, button, counted, element, excerpt, percent, setLanguage, tell } from "./dom.js";
import { dropRest, insert, replaceAll, rest, takeRest, takeWord } from "./editor.js";
import { doubtMarks, readable } from "./marks.js";
import { cautionsOn, lostIn } from "./row.js";
import { isConfirmed, shownText } from "./work.js";

const ORIGINS = { lesson: "a lesson", memory: "the memory" };
const LONGEST_LABEL = 24;

const details = $("details");

export function placeDetails(row, segment, languages) {
  row.append(details);
  setLanguage($("match-source"), languages.source);
  for (const id of ["match-target", "change-text", "kept-text"]) setLanguage($(id), languages.target);
  $("tags").replaceChildren(...segment.codes.map(tagButton));
  $("tags").hidden = !segment.codes.length;
  showDetails(segment);
}

export function showDetails(segment) {
  const draft = isConfirmed(segment) ? null : segment.draft;
  tell($("segment-problem"), segment.problem ?? (draft?.failure && `No draft, since ${draft.failure}.`));
  tell($("cautions"), cautionsOn(segment).join(" "));
  const isDoubted = segment.doubt && segment.typed === null;
  $("insist").hidden = !(segment.problem ? segment.mayInsist : isDoubted);
  $("insist").textContent = segment.problem ? "Confirm anyway" : "Teach it anyway";
  showMatch(segment, draft?.match);
  showKeptText(segment);
  showLessons(draft?.lessons ?? []);
  $("change").hidden = !(draft && segment.firstDraft);
  if (!$("change").hidden) $("change-text").replaceChildren(...shownDifference(segment.firstDraft, draft.text));
  for (const id of ["take-word", "take-rest", "drop-rest"]) {
    $(id).disabled = !rest();
    $(id).hidden = !draft?.text && !rest();
  }
  $("copy-source").hidden = isConfirmed(segment) || Boolean(draft?.text);
  $("copy-source").onclick = () => replaceAll(segment.source.trim());
  $("reopen").hidden = !isConfirmed(segment);
  const text = shownText(segment);
  segment.codes.forEach(({ tag }, position) => {
    $("tags").children[position].classList.toggle("missing", !text.includes(tag));
  });
  $("spoken").textContent = spoken(segment, draft);
}

/** Why the text cannot be confirmed, as far as the page can tell. The server checks the rest. */
export function problemWith(text, segment) {
  if (!text.trim()) return "Not confirmed: the translation is empty.";
  const tags = segment.codes.map(code => code.tag);
  const missing = tags.filter(tag => !text.includes(tag));
  const repeated = tags.filter(tag => text.indexOf(tag) !== text.lastIndexOf(tag));
  if (missing.length) return `Not confirmed: ${missing.join(" ")} is missing. Type it, or use its button.`;
  return repeated.length ? `Not confirmed: ${repeated.join(" ")} may stand only once.` : null;
}

/** A text that she has confirmed, if the field shows another. */
function showKeptText(segment) {
  const isEdited = isConfirmed(segment) && segment.typed !== null;
  const text = isEdited ? segment.confirmed : segment.undone;
  $("kept").hidden = !text || text === shownText(segment);
  $("kept-title").textContent = isEdited ? "Your confirmed text, which still counts" : "Your text that you took back";
  $("kept-text").textContent = text;
  $("use-kept").onclick = () => replaceAll(text);
}

function showLessons(lessons) {
  const item = ({ id, source, target }) => {
    const texts = [source, target].map(text => element("bdi", "", readable(text)));
    return element("li", "", texts[0], " → ", texts[1], " ", element("code", "remark", id));
  };
  $("lessons").hidden = !lessons.length;
  $("lessons-title").textContent = `${counted(lessons.length, "lesson")} shaped this draft`;
  $("lesson-list").replaceChildren(...lessons.map(item));
}

function showMatch(segment, match) {
  $("match").hidden = !match;
  if (!match) return;
  $("match-title").textContent = `${percent(match.similarity)} match from ${ORIGINS[match.origin]}`;
  const untagged = (text, { tag, role }) => text.replace(tag, role === "word" ? "\ufdd1" : "");
  const source = segment.codes.reduce(untagged, segment.source);
  $("match-source").replaceChildren(...shownDifference(readable(match.source), readable(source)));
  $("match-target").textContent = readable(match.target);
  $("use-match").onclick = () => {
    const unused = segment.codes.filter(code => code.role === "word").map(code => code.tag);
    replaceAll(match.target.replaceAll("\ufdd1", () => unused.shift() ?? ""));
  };
}

function tagButton({ tag, role, name, text }) {
  const node = button(element("span", "tag", tag), () => insert(tag));
  const label = text || (role !== "close" && /^[a-z][\w:-]*$/i.test(name) ? name : "");
  if (label) node.append(" ", element("bdi", "", excerpt(label, LONGEST_LABEL)));
  node.title = label;
  return node;
}

/** For screen readers, which see neither the marks nor the suggestion behind the field. */
function spoken(segment, draft) {
  const doubtful = draft ? doubtMarks(draft).map(([start, end]) => draft.text.slice(start, end)) : [];
  const lost = lostIn(segment).map(([start, end]) => segment.source.slice(start, end));
  const parts = [
    `Source: ${segment.source}`,
    rest() && `Suggested: ${rest()}`,
    doubtful.length && `Doubtful: ${[...new Set(doubtful)].join(", ")}`,
    lost.length && `Not translated: ${lost.join(", ")}`,
  ];
  return parts.filter(Boolean).join(". ");
}

$("take-word").onclick = takeWord;
$("take-rest").onclick = takeRest;
$("drop-rest").onclick = dropRest;

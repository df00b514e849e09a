// Translating what is typed into the page, as it is typed.

import { choose, direction, keyOf, servedPair } from "./direction.js";
import { $, button, counted, element, excerpt, figure, setLanguage, tell } from "./dom.js";
import { glossary, guidanceFor } from "./glossary.js";
import { panes, showLines, unlink } from "./links.js";
import { doubtMarks, lostMarks } from "./marks.js";
import { showRun } from "./run.js";
import { Refusal, ask, ignoreOutage, server } from "./server.js";
import { recall, remember } from "./storage.js";

const PAUSE_MILLISECONDS = 150;
const EXCERPT_LENGTH = 30;

let analyses = [];
let chosenLine = 0;
let isCurrent = true;
let request = null;
let timer = 0;

/** Translate the text anew, if it is in view. */
export async function translateText() {
  outdate();
  if (!direction.pair || $("home").hidden) return;
  const lines = $("source").value.split("\n");
  const problem = beyondLimits(lines);
  tell($("text-problem"), problem);
  if (problem) return;
  if (!$("source").value) return show([], []);
  request = new AbortController();
  const { signal } = request;
  const fields = { q: lines, ...guidanceFor(direction.pair) };
  try {
    show(lines, await ask("analyse", fields, { signal }));
    const reviews = await ask("review", fields, { signal });
    const marksOf = (review, line) =>
      review.text === analyses[line].text ? { source: lostMarks(lines[line], review), target: doubtMarks(review) } : {};
    showLines(lines, analyses, reviews.map(marksOf));
  } catch (error) {
    if (error instanceof Refusal) tell($("text-problem"), `This cannot be translated: ${error.message}`);
    else ignoreOutage(error);
  }
}

function beyondLimits(lines) {
  const { analyseLimit, batchLimit } = server.settings;
  const characters = [...lines.join("")].length;
  const advice = "Shorten it, or save it as a file and open that as a document.";
  const problem = (size, noun, limit) =>
    size > limit ? `This text has ${counted(size, noun)}, and the limit here is ${figure(limit)}. ${advice}` : "";
  return problem(characters, "character", analyseLimit) || problem(lines.length, "line", batchLimit);
}

function show(lines, answer) {
  analyses = answer;
  setCurrent(true);
  showLines(lines, analyses);
  const hasRun = analyses[chosenLine]?.run.length;
  showRunOf(hasRun ? chosenLine : analyses.findIndex(analysis => analysis.run.length));
}

function showRunOf(line) {
  chosenLine = Math.max(line, 0);
  const run = analyses[chosenLine]?.run ?? [];
  const isRecalled = !run.length && Boolean(analyses[chosenLine]?.text.trim());
  $("run").hidden = !run.length && !isRecalled;
  $("no-run").hidden = !isRecalled;
  $("run-title").textContent = analyses.length > 1 ? `The run of line ${chosenLine + 1}` : "The run";
  showRun(run, $("run"));
}

function outdate() {
  request?.abort();
  clearTimeout(timer);
  setCurrent(false);
  unlink();
}

function setCurrent(value) {
  isCurrent = value;
  const isOld = !isCurrent && analyses.length > 0;
  $("old").hidden = !isOld;
  $("translation").classList.toggle("old", isOld);
  $("translation").setAttribute("aria-busy", !isCurrent);
}

/** Put another text into the field. One that she has typed is set aside, under the key of its direction. */
function replaceText(text, isTyped, oldKey) {
  const kept = $("source").value && recall("text is typed", true) ? { [oldKey]: $("source").value } : {};
  const others = Object.entries(setAside()).filter(([, other]) => other !== text || !isTyped);
  remember("texts set aside", { ...Object.fromEntries(others), ...kept });
  $("source").value = text;
  rememberText(isTyped);
  showSetAside();
}

const setAside = () => recall("texts set aside", {});

function rememberText(isTyped) {
  remember("text", $("source").value);
  remember("text is typed", isTyped);
}

function showSetAside() {
  const offers = Object.entries(setAside()).filter(([key]) => servedPair(key));
  const offer = ([key, text]) => {
    const label = element("span", "", "Bring back “", element("bdi", "", excerpt(text, EXCERPT_LENGTH)), "”");
    return button(label, () => bringBack(key, text));
  };
  $("set-aside").replaceChildren(...offers.map(offer));
}

function bringBack(key, text) {
  replaceText(text, true, keyOf(direction.pair));
  outdate();
  choose(key);
  translateText();
  $("source").focus();
}

/** The translation becomes the text. If she switches back without having typed, her own text returns. */
function turnText(old) {
  const own = setAside()[keyOf(direction.pair)];
  if (own && !recall("text is typed", true)) return replaceText(own, true, keyOf(old));
  // A translation that is out of date would take the place of newer text.
  if (old.target === direction.pair.source && isCurrent && analyses.length) {
    replaceText(analyses.map(analysis => analysis.text).join("\n"), false, keyOf(old));
  }
}

$("source").value = recall("text", "");
$("source").oninput = () => {
  rememberText(true);
  outdate();
  timer = setTimeout(translateText, PAUSE_MILLISECONDS);
};
direction.addEventListener("change", ({ detail: old }) => {
  const { source, target } = direction.pair;
  for (const id of ["source", "backdrop"]) setLanguage($(id), source);
  setLanguage($("translation"), target);
  if (old) turnText(old);
  showSetAside();
  translateText();
});
panes.addEventListener("choose", ({ detail: line }) => {
  if (line !== chosenLine) showRunOf(line);
});
glossary.addEventListener("change", translateText);
server.addEventListener("ready", translateText);

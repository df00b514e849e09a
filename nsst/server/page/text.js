// Translating what is typed into the page, as it is typed.

import { direction } from "./direction.js";
import { $, counted, figure, setLanguage, tell } from "./dom.js";
import { glossary, guidanceFor } from "./glossary.js";
import { panes, showLines, unlink } from "./links.js";
import { doubtMarks } from "./marks.js";
import { showRun } from "./run.js";
import { Refusal, ask, ignoreOutage, server } from "./server.js";
import { recall, remember } from "./storage.js";

const PAUSE_MILLISECONDS = 150;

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
    const marks = reviews.map((review, line) => (review.text === analyses[line].text ? doubtMarks(review) : []));
    showLines(lines, analyses, marks);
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

$("source").value = recall("text", "");
$("source").oninput = () => {
  remember("text", $("source").value);
  outdate();
  timer = setTimeout(translateText, PAUSE_MILLISECONDS);
};
direction.addEventListener("change", ({ detail: old }) => {
  const { source, target } = direction.pair;
  for (const id of ["source", "backdrop"]) setLanguage($(id), source);
  setLanguage($("translation"), target);
  // A translation that is out of date would take the place of newer text.
  if (old?.target === source && isCurrent && analyses.length) {
    $("source").value = analyses.map(analysis => analysis.text).join("\n");
    remember("text", $("source").value);
  }
  translateText();
});
panes.addEventListener("choose", ({ detail: line }) => {
  if (line !== chosenLine) showRunOf(line);
});
glossary.addEventListener("change", translateText);
server.addEventListener("ready", translateText);

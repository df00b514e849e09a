// A text and its translation side by side. Pointing at a word on either side marks its counterpart.

import { $, element, elementUnder } from "./dom.js";
import { marked, offsetsIn } from "./marks.js";
import { wordRanges } from "./words.js";

const HINT = "Point at a word on either side, or use the arrow keys here, to see its counterpart.";

/** Sends "choose", with a line's number as `detail`, when she clicks on that line or moves there by key. */
export const panes = new EventTarget();

// In the order of the translation. Each has its line's number, and a [start, end] in the whole source and target.
// A word without a counterpart has a link whose other side is null.
let links = [];
let pointed = null;

/** Show the analyses of the source's lines, with further marks on the `source` and `target` of each. */
export function showLines(sources, analyses, marksByLine = []) {
  // The marks come after the translation, and must not take away the word that she has gone to since.
  const position = links.indexOf(pointed);
  links = [];
  const sourceMarks = [];
  const targetMarks = [];
  let source = "";
  let target = "";
  analyses.forEach((analysis, line) => {
    const inSource = shifted(offsetsIn(sources[line]), source.length);
    const inTarget = shifted(offsetsIn(analysis.text), target.length);
    const aligned = analysis.alignment
      .filter(link => link.source[0] < link.source[1] && link.target[0] < link.target[1])
      .map(link => ({ line, source: link.source.map(inSource), target: link.target.map(inTarget) }));
    const unaligned = (side, text, distance) =>
      wordRanges(text)
        .map(range => range.map(offset => offset + distance))
        .filter(range => !aligned.some(link => overlap(link[side], range)))
        .map(range => ({ line, source: null, target: null, [side]: range }));
    const written = [...aligned, ...unaligned("target", analysis.text, target.length)];
    links.push(...written.sort((a, b) => a.target[0] - b.target[0]));
    links.push(...unaligned("source", sources[line], source.length));
    sourceMarks.push(...movedMarks(marksByLine[line]?.source, source.length));
    targetMarks.push(...movedMarks(marksByLine[line]?.target, target.length));
    source += `${sources[line]}\n`;
    target += `${analysis.text}${analysis.score === null ? "(no run)" : ""}\n`;
  });
  const wordMarks = side => [...new Map(rangesOf(links, side).map(range => [range[0], [...range, "word"]])).values()];
  $("backdrop").replaceChildren(...marked(source, [...wordMarks("source"), ...sourceMarks]));
  $("translation").replaceChildren(...marked(target, [...wordMarks("target"), ...targetMarks]));
  point(links[position] ?? null);
}

/** The source has changed, so that its words are linked no longer. */
export function unlink() {
  links = [];
  $("backdrop").replaceChildren(`${$("source").value}\n`);
  point(null);
}

const shifted = (offset, distance) => position => offset(position) + distance;
const movedMarks = (marks, by) => (marks ?? []).map(([start, end, name]) => [start + by, end + by, name]);
const holds = ([start, end], offset) => start <= offset && offset < end;
const overlap = (range, other) => range[0] < other[1] && other[0] < range[1];
const rangesOf = (some, side) => some.map(link => link[side]).filter(Boolean);
const linkAt = (side, offset) => links.find(link => link[side] && holds(link[side], offset));
const linkOf = (side, span) => span && linkAt(side, Number(span.dataset.start));

/** Mark a link's source word with all that it became. The `far` pane scrolls to show its word. */
function point(link, far) {
  pointed = link;
  const related = links.filter(other => other === link || (link?.source && other.source?.[0] === link.source[0]));
  const [sourceSpan] = markSpans($("backdrop"), rangesOf(related, "source"));
  const [targetSpan] = markSpans($("translation"), rangesOf(related, "target"));
  $("origin").replaceChildren(...(link ? told(link) : [links.length ? HINT : ""]));
  if (targetSpan && far !== "source") reveal($("translation"), targetSpan);
  if (sourceSpan && far !== "target") reveal($("source-pane"), sourceSpan);
}

function told({ source, target }) {
  const quoted = (pane, range) => element("bdi", "", $(pane).textContent.slice(...range));
  if (!target) return ["“", quoted("backdrop", source), "” has no counterpart in the translation"];
  if (!source) return ["“", quoted("translation", target), "” has no counterpart in the text"];
  return [quoted("translation", target), " comes from ", quoted("backdrop", source)];
}

function markSpans(pane, ranges) {
  const spans = [...pane.children];
  for (const span of spans)
    span.classList.toggle(
      "pointed",
      ranges.some(range => holds(range, +span.dataset.start)),
    );
  return spans.filter(span => span.classList.contains("pointed"));
}

/** Scroll the pane alone: if the page moved, the pointer would be on another word. */
function reveal(pane, span) {
  const box = pane.getBoundingClientRect();
  const word = span.getBoundingClientRect();
  const top = Math.max(box.top, $("top").getBoundingClientRect().bottom);
  const bottom = Math.min(box.bottom, innerHeight);
  if (word.top < top || word.bottom > bottom) pane.scrollTop += word.top - (top + bottom) / 2;
}

function choose(link, far) {
  if (!link) return;
  point(link, far);
  panes.dispatchEvent(new CustomEvent("choose", { detail: link.line }));
}

function hover(link, far) {
  if (link && link !== pointed) point(link, far);
}

const sourceLinkUnder = event => linkOf("source", elementUnder(event, "#backdrop .word"));
const targetLinkUnder = event => linkOf("target", event.target.closest(".word"));

$("source").onpointermove = event => hover(sourceLinkUnder(event), "target");
$("source").onclick = event => choose(sourceLinkUnder(event), "target");
$("source").onkeyup = event => {
  if (event.key.startsWith("Arrow")) choose(linkAt("source", $("source").selectionStart), "target");
};
$("translation").onpointermove = event => hover(targetLinkUnder(event), "source");
$("translation").onclick = event => choose(targetLinkUnder(event), "source");
$("translation").onkeydown = event => {
  const written = links.filter(link => link.target);
  const position = written.indexOf(pointed);
  const forward = $("translation").matches(":dir(rtl)") ? -1 : 1;
  const moves = { ArrowRight: position + forward, ArrowLeft: position - forward, Home: 0, End: written.length - 1 };
  if (!(event.key in moves)) return;
  event.preventDefault();
  choose(written[Math.min(Math.max(moves[event.key], 0), written.length - 1)], "both");
};

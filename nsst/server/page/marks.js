// Text with marks on it: doubtful words, tags, and differences. A mark is [start, end, class name].

import { element } from "./dom.js";

// Below this, a reviewer is more likely to change a word than to keep it.
export const DOUBTFUL = 0.5;

const TAG = /<\/?\d+\/?>/g;

/** Nodes for the text, with a span for each stretch that has marks. A span's `data-start` is its offset. */
export function marked(text, marks) {
  const edges = [...new Set([0, text.length, ...marks.flatMap(([start, end]) => [start, end])])].sort((a, b) => a - b);
  const waiting = [...marks].sort((a, b) => b[0] - a[0]);
  let current = [];
  return edges.slice(0, -1).map((start, position) => {
    while (waiting.at(-1)?.[0] === start) current.push(waiting.pop());
    current = current.filter(([, end]) => end > start);
    const stretch = text.slice(start, edges[position + 1]);
    if (!current.length) return stretch;
    const span = element("span", current.map(([, , name]) => name).join(" "), stretch);
    span.dataset.start = start;
    return span;
  });
}

/** A function from the server's offsets in the text, which count code points, to JavaScript's. */
export function offsetsIn(text) {
  const offsets = [0];
  for (const character of text) offsets.push(offsets.at(-1) + character.length);
  return offset => offsets[Math.min(offset, offsets.length - 1)];
}

/** For a review or a draft from the server: its doubtful words, and those that were only copied. */
export function doubtMarks({ text, words, copied }) {
  const offset = offsetsIn(text);
  const doubtful = words.filter(([, , confidence]) => confidence < DOUBTFUL);
  return [
    ...doubtful.map(([start, end]) => [offset(start), offset(end), "doubtful"]),
    ...copied.map(([start, end]) => [offset(start), offset(end), "copied"]),
  ];
}

/** For the source of a review or a draft: the words that its translation lacks. */
export function lostMarks(source, { lost = [] }) {
  const offset = offsetsIn(source);
  return lost.map(([start, end]) => [offset(start), offset(end), "lost"]);
}

/** Where the segment's tags stand in the text. Whatever else looks like a tag is text. */
export function tagMarks(text, segment) {
  const tags = new Set(segment.codes.map(code => code.tag));
  const matches = [...text.matchAll(TAG)].filter(([tag]) => tags.has(tag));
  return matches.map(match => [match.index, match.index + match[0].length, "tag"]);
}

/** The model holds the place of code, and of a space within a term, with characters that no font has. */
export const readable = text => text.replaceAll("\ufdd0", " ").replaceAll("\ufdd1", "‹code›");

// Finding segments by their words, in either language.

import { shownText } from "./work.js";

const folded = text => text.normalize().toLowerCase().replace(/\s+/g, " ");

/** A test of whether a segment has the query. A phrase is found across tags, and across the ends of lines. */
export function finder(query) {
  const wanted = folded(query).trim();
  if (!wanted) return () => true;
  return segment => {
    const texts = [segment.source, shownText(segment)].flatMap(text => [text, untagged(text, segment)]);
    return texts.some(text => folded(text).includes(wanted));
  };
}

/** The text as the document's reader sees it. */
function untagged(text, { codes }) {
  const shown = code => code.text || (code.role === "word" || code.role === "break" ? " " : "");
  return codes.reduce((result, code) => result.replace(code.tag, () => shown(code)), text);
}

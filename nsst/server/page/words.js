// The words of a text, also in scripts that have no spaces.

const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/u;
const TOKEN = /<\/?\d+\/?>|[\p{L}\p{M}\p{N}]+|\s+|[^]/gu;
const SENTENCE_END = /[.!?؟।։።]+["'”“»«’)]*(?:<\/\d+>)*(?=\s|$)|[。！？]+[”」）]*(?:<\/\d+>)*/g;

const segmenter = new Intl.Segmenter(undefined, { granularity: "word" });

/** Words, tags, rows of spaces and other characters, which together are the text. */
export function tokensOf(text) {
  const split = token => (UNSPACED.test(token) ? Array.from(segmenter.segment(token), part => part.segment) : token);
  return (text.match(TOKEN) ?? []).flatMap(split);
}

export const isWord = token => /^[\p{L}\p{N}]/u.test(token);

/** The [start, end] of each word. */
export function wordRanges(text) {
  let offset = 0;
  const ranges = tokensOf(text).map(token => [offset, (offset += token.length)]);
  return ranges.filter(range => isWord(text.slice(...range)));
}

/** The text in the steps in which it is accepted: each is a word with the tags, marks and space that cling to it. */
export function stepsOf(text) {
  const steps = [];
  for (const token of tokensOf(text)) {
    const last = steps.at(-1);
    const followsSpace = /\S\s+$/.test(last ?? "");
    if (last === undefined || followsSpace || (UNSPACED.test(token) && UNSPACED.test(last))) steps.push(token);
    else steps[steps.length - 1] += token;
  }
  return steps;
}

/** Whether the translation ends a sentence, and has as many of them as its source. */
export function seemsFinished(translation, source) {
  const ends = [...translation.matchAll(SENTENCE_END)];
  const last = ends.at(-1);
  const endsSentence = Boolean(last) && last.index + last[0].length === translation.length;
  return endsSentence && ends.length >= (source.match(SENTENCE_END)?.length ?? Infinity);
}

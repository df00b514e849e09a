// The difference between two texts, word by word.

import { element } from "./dom.js";
import { tokensOf } from "./words.js";

// Beyond this many pairs of tokens, the whole text counts as replaced.
const LARGEST_TABLE = 1_000_000;

/** The stretches of both texts in order, each as {text, kind}. The kind is "same", "removed" or "added". */
function difference(oldText, newText) {
  const oldTokens = tokensOf(oldText);
  const newTokens = tokensOf(newText);
  if (oldTokens.length * newTokens.length > LARGEST_TABLE) {
    return [
      { text: oldText, kind: "removed" },
      { text: newText, kind: "added" },
    ];
  }
  const common = commonLengths(oldTokens, newTokens);
  const stretches = [];
  const add = (text, kind) => {
    if (stretches.at(-1)?.kind === kind) stretches.at(-1).text += text;
    else stretches.push({ text, kind });
  };
  let i = 0;
  let j = 0;
  while (i < oldTokens.length || j < newTokens.length) {
    const canRemove = i < oldTokens.length;
    const canAdd = j < newTokens.length;
    if (oldTokens[i] === newTokens[j] && common[i][j] === common[i + 1][j + 1] + oldTokens[i].length) {
      add(oldTokens[i], "same");
      i += 1;
      j += 1;
    } else if (!canAdd || (canRemove && common[i + 1][j] >= common[i][j + 1])) {
      add(oldTokens[i++], "removed");
    } else {
      add(newTokens[j++], "added");
    }
  }
  return stretches;
}

/** At [i][j], the characters in the longest common subsequence of the tokens from i on and those from j on. */
function commonLengths(oldTokens, newTokens) {
  const table = Array.from({ length: oldTokens.length + 1 }, () => new Uint32Array(newTokens.length + 1));
  for (let i = oldTokens.length - 1; i >= 0; i--) {
    for (let j = newTokens.length - 1; j >= 0; j--) {
      const matched = oldTokens[i] === newTokens[j] ? table[i + 1][j + 1] + oldTokens[i].length : 0;
      table[i][j] = Math.max(matched, table[i + 1][j], table[i][j + 1]);
    }
  }
  return table;
}

/** Nodes that show the old text's words struck out, and the new text's in their place. */
export function shownDifference(oldText, newText) {
  const names = { removed: "del", added: "ins" };
  return difference(oldText, newText).map(({ text, kind }) => (names[kind] ? element(names[kind], "", text) : text));
}

/** Marks on what is new in the new text. */
export function changeMarks(oldText, newText) {
  const marks = [];
  let offset = 0;
  for (const { text, kind } of difference(oldText, newText)) {
    if (kind === "added") marks.push([offset, offset + text.length, "changed"]);
    if (kind !== "removed") offset += text.length;
  }
  return marks;
}

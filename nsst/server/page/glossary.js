// The glossary of each direction, and the form that changes it.

import { direction, keyOf } from "./direction.js";
import { $, button, element, figure } from "./dom.js";
import { server } from "./server.js";
import { recall, remember } from "./storage.js";

/** Sends "change" when an entry is added or removed. */
export const glossary = new EventTarget();

const entriesOf = pair => new Map(recall(`glossary ${keyOf(pair)}`, []));

/** What each request that translates says: the languages, and their glossary. */
export function guidanceFor(pair) {
  return { source: pair.source, target: pair.target, glossary: Object.fromEntries(entriesOf(pair)) };
}

function change(edit) {
  const entries = entriesOf(direction.pair);
  edit(entries);
  remember(`glossary ${keyOf(direction.pair)}`, [...entries]);
  $("term").focus();
  show();
  glossary.dispatchEvent(new Event("change"));
}

function show() {
  const item = ([term, meaning]) => {
    const remove = button("Remove", () => change(entries => entries.delete(term)));
    remove.setAttribute("aria-label", `Remove ${term}`);
    const entry = element("span", "", element("bdi", "", term), " → ", element("bdi", "", meaning));
    return element("li", "row", entry, remove);
  };
  $("terms").replaceChildren(...[...entriesOf(direction.pair)].map(item));
}

function problemWith(field, term, meaning) {
  const { glossaryLimit, termLimit } = server.settings;
  if (!/[^\s\p{C}]/u.test(field.value)) return "Type a word here; spaces are not enough.";
  if ([...term, ...meaning].length > termLimit) return `An entry may have ${figure(termLimit)} characters in all.`;
  if (entriesOf(direction.pair).size >= glossaryLimit) return `A glossary may have ${figure(glossaryLimit)} entries.`;
  return "";
}

$("new-term").oninput = () => {
  for (const field of [$("term"), $("meaning")]) field.setCustomValidity("");
};
$("new-term").onsubmit = event => {
  event.preventDefault();
  if (!direction.pair) return;
  const term = $("term").value.trim();
  const meaning = $("meaning").value.trim();
  for (const field of [$("term"), $("meaning")]) field.setCustomValidity(problemWith(field, term, meaning));
  if (!event.target.reportValidity()) return;
  event.target.reset();
  change(entries => entries.set(term, meaning));
};
direction.addEventListener("change", show);

// The glossary of each direction, and the form that changes it.

import { direction, keyOf } from "./direction.js";
import { $, button, element, figure } from "./dom.js";
import { server } from "./server.js";
import { recall, remember } from "./storage.js";

/** Sends "change" when an entry is added or removed, or inflection is switched. */
export const glossary = new EventTarget();

/** Pairs of a term and a translation. */
const entriesOf = pair => recall(`glossary ${keyOf(pair)}`, []);
const inflects = pair => recall(`inflect ${keyOf(pair)}`, false);

/** What each request that translates says: the languages, and their glossary. */
export function guidanceFor(pair) {
  const languages = { source: pair.source, target: pair.target };
  const entries = activeAmong(entriesOf(pair), pair);
  if (!inflects(pair)) return { ...languages, glossary: Object.fromEntries(entries) };
  const meanings = new Map();
  for (const [term, meaning] of entries) meanings.set(term, [...(meanings.get(term) ?? []), meaning]);
  return { ...languages, glossary: Object.fromEntries(meanings), inflect: true };
}

const isForbidden = meaning => meaning.length > 1 && meaning.startsWith("!");

/** Without inflection a term has one translation, its newest, and none is forbidden. */
function activeAmong(entries, pair) {
  if (inflects(pair)) return entries;
  const allowed = entries.filter(([, meaning]) => !isForbidden(meaning));
  return [...new Map(allowed.map(entry => [entry[0], entry])).values()];
}

function change(entries) {
  remember(`glossary ${keyOf(direction.pair)}`, entries);
  $("term").focus();
  show();
  glossary.dispatchEvent(new Event("change"));
}

function show() {
  const without = (term, meaning) => entriesOf(direction.pair).filter(([a, b]) => a !== term || b !== meaning);
  const entries = entriesOf(direction.pair);
  const active = new Set(activeAmong(entries, direction.pair));
  const item = entry => {
    const [term, meaning] = entry;
    const remove = button("Remove", () => change(without(term, meaning)));
    remove.setAttribute("aria-label", `Remove ${term}`);
    const [arrow, text] = isForbidden(meaning) ? [" → never ", meaning.slice(1)] : [" → ", meaning];
    const words = element("span", "", element("bdi", "", term), arrow, element("bdi", "", text));
    if (active.has(entry)) return element("li", "row", words, remove);
    return element("li", "row inactive", words, element("span", "badge", "inactive"), remove);
  };
  $("terms").replaceChildren(...entries.map(item));
  $("inactive-hint").hidden = active.size === entries.length;
  $("inflect").checked = inflects(direction.pair);
  $("inflect-hint").hidden = !inflects(direction.pair);
}

function problemWith(field, term, meaning) {
  const { glossaryLimit, termLimit } = server.settings;
  if (!/[^\s\p{C}]/u.test(field.value)) return "Type a word here; spaces are not enough.";
  if (field === $("meaning") && isForbidden(meaning) && !inflects(direction.pair)) {
    return "To forbid a translation, switch inflection on.";
  }
  if ([...term, ...meaning].length > termLimit) return `An entry may have ${figure(termLimit)} characters in all.`;
  if (entriesOf(direction.pair).length >= glossaryLimit) return `A glossary may have ${figure(glossaryLimit)} entries.`;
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
  const isSame = entry => entry[0] === term && entry[1] === meaning;
  change([...entriesOf(direction.pair).filter(entry => !isSame(entry)), [term, meaning]]);
};
$("inflect").onchange = () => {
  if (!direction.pair) return;
  remember(`inflect ${keyOf(direction.pair)}`, $("inflect").checked);
  $("meaning").setCustomValidity("");
  show();
  glossary.dispatchEvent(new Event("change"));
};
direction.addEventListener("change", show);
// Another tab has changed it.
addEventListener("storage", ({ key }) => {
  if (!direction.pair || !/^nsst (glossary|inflect) /.test(key)) return;
  show();
  glossary.dispatchEvent(new Event("change"));
});

// The choice of the two languages.

import { $ } from "./dom.js";
import { server } from "./server.js";
import { recall, remember } from "./storage.js";

/** `pair` is {source, target}, or null until the server has answered. Sends "change", with the old pair as `detail`. */
export const direction = Object.assign(new EventTarget(), { pair: null });

export const keyOf = ({ source, target }) => `${source} ${target}`;
export const servedPair = key => server.pairs.find(pair => keyOf(pair) === key);

/** Whether the server has a model for a document's languages. */
export const isServed = summary => Boolean(servedPair(keyOf(summary)));

const reverseKey = () => `${direction.pair.target} ${direction.pair.source}`;

/** Translate in the direction that has this key, or else in the server's first. */
export function choose(key) {
  const old = direction.pair;
  const { source, target } = servedPair(key) ?? server.pairs[0];
  direction.pair = { source, target };
  $("pair").value = keyOf(direction.pair);
  $("swap").hidden = !servedPair(reverseKey());
  remember("pair", $("pair").value);
  if (!old || keyOf(old) !== $("pair").value) direction.dispatchEvent(new CustomEvent("change", { detail: old }));
}

server.addEventListener("ready", () => {
  $("pair").replaceChildren(...server.pairs.map(pair => new Option(pair.name, keyOf(pair))));
  choose(direction.pair ? keyOf(direction.pair) : recall("pair", ""));
});
$("pair").onchange = () => choose($("pair").value);
$("swap").onclick = () => choose(reverseKey());

// The view of a run: the transducer's steps, and its registers after each.

import { $, element } from "./dom.js";
import { readable } from "./marks.js";

let run = [];

/** Show a run at its last step, at the end of the container. There is one such view, which moves. */
export function showRun(steps, container) {
  run = steps;
  if ($("steps").parentNode !== container) container.append($("steps"));
  $("steps").hidden = !run.length;
  $("step").max = run.length;
  showStep(run.length);
}

function described({ state, next_state, assignment }, number) {
  const from = state === -1 ? "the start" : `state ${state}`;
  return (
    `Step ${number} of ${run.length}, from ${from} to state ${next_state}. ` +
    `The registers become ${readable(assignment)}. ` +
    "There x1, x2, … stand for what they held before, and a comma parts them. The translation ends up in x1."
  );
}

function showStep(number) {
  $("step").value = number;
  const done = $("step").valueAsNumber;
  const step = run[done - 1];
  const cell = ({ word }, position) =>
    element(position === done - 1 ? "mark" : "span", position < done ? "" : "unread", readable(word));
  $("tape").replaceChildren(...run.flatMap((each, position) => [cell(each, position), " "]));
  $("rule").textContent = step ? described(step, done) : "Nothing is read yet.";
  $("back").ariaDisabled = done === 0 ? "true" : null;
  $("next").ariaDisabled = done === run.length ? "true" : null;
  const register = words => element("li", "", element("bdi", "", readable(words.join(" ")) || "ε"));
  $("registers").replaceChildren(...(step?.registers ?? [[]]).map(register));
}

$("step").oninput = () => showStep($("step").valueAsNumber);
$("back").onclick = () => showStep($("step").valueAsNumber - 1);
$("next").onclick = () => showStep($("step").valueAsNumber + 1);

// Text from the user or the server enters the page through text nodes alone.
const $ = id => document.getElementById(id);
const HINT = "Point at a word, or use the arrow keys here, to see what it came from.";
const PAUSE = 150;

const glossaries = new Map();
let lines = [];  // each with its source's characters and its analysis
let words = [];  // of the translation: element, line and link
let pointed = -1, shownLine = 0, pending = null, timer = 0, limits = {};

function element(name, className, ...children) {
  const made = Object.assign(document.createElement(name), { className });
  made.append(...children);
  return made;
}

// The server counts code points, where JavaScript counts UTF-16 units.
const part = (characters, start, end) => characters.slice(start, end).join("");

function glossary() {
  if (!glossaries.has($("pair").value)) glossaries.set($("pair").value, new Map());
  return glossaries.get($("pair").value);
}

function shared() {
  const [source, target] = $("pair").value.split(" ");
  return { source, target, api_key: $("key").value, glossary: JSON.stringify(Object.fromEntries(glossary())) };
}

async function ask(path, options) {
  const response = await fetch(path, options);
  const answer = await response.json();
  if (!response.ok) throw new Error(answer.error);
  return answer;
}

async function telling(work) {
  try {
    await work();
    $("problem").textContent = "";
  } catch (error) {
    if (error.name !== "AbortError") $("problem").textContent = error.message;
  }
}

function translate() {
  pending?.abort();
  pending = new AbortController();
  const texts = $("source").value.split("\n");
  const request = { method: "POST", headers: { "Content-Type": "application/json" }, signal: pending.signal };
  return telling(async () => {
    const analyses = await ask("analyse", { ...request, body: JSON.stringify({ q: texts, ...shared() }) });
    lines = analyses.map((analysis, k) => ({ ...analysis, source: [...texts[k]] }));
    showTranslation();
  });
}

function showTranslation() {
  words = [];
  $("translation").replaceChildren();
  lines.forEach((line, number) => {
    const text = [...line.text];
    let done = 0;
    for (const link of line.alignment.filter(link => link.target[0] < link.target[1])) {
      if (link.target[0] < done) continue;
      const word = element("span", "word", part(text, ...link.target)), index = words.length;
      word.onpointerenter = word.onclick = () => point(index);
      words.push({ word, number, link });
      $("translation").append(part(text, done, link.target[0]), word);
      done = link.target[1];
    }
    $("translation").append(part(text, done) + (line.score === null ? "(no run)" : "") + "\n");
  });
  point(-1);
  showRun(Math.max(lines.findIndex(line => line.run.length), 0));
}

function point(index) {
  pointed = index;
  const at = words[index];
  const isAlike = other => at && other.number === at.number && other.link.source[0] === at.link.source[0];
  for (const other of words) other.word.classList.toggle("pointed", Boolean(isAlike(other)));
  const typed = $("source").value;
  if (!at || typed !== lines.map(line => part(line.source)).join("\n")) {
    $("backdrop").replaceChildren(typed + "\n");
    $("origin").textContent = words.length ? HINT : "";
    return;
  }
  const { source } = lines[at.number], [start, end] = at.link.source, origin = part(source, start, end);
  const before = lines.slice(0, at.number).map(line => part(line.source) + "\n").join("") + part(source, 0, start);
  $("backdrop").replaceChildren(before, element("mark", "", origin), typed.slice(before.length + origin.length) + "\n");
  $("origin").replaceChildren(element("bdi", "", at.word.textContent), " comes from ", element("bdi", "", origin));
  if (at.number !== shownLine) showRun(at.number);
}

function showRun(number) {
  shownLine = number;
  const steps = lines[number]?.run.length ?? 0;
  $("run").hidden = !steps;
  $("step").max = steps;
  showStep(steps);
}

function showStep(number) {
  $("step").value = number;
  const run = lines[shownLine]?.run ?? [], done = $("step").valueAsNumber, step = run[done - 1];
  const cell = ({ word }, k) => element(k === done - 1 ? "mark" : "span", k < done ? "" : "unread", word);
  $("tape").replaceChildren(...run.flatMap((own, k) => [cell(own, k), " "]));
  $("rule").textContent = step
    ? `Step ${done} of ${run.length}: state ${step.state} → ${step.next_state}, registers := ${step.assignment}`
    : "Nothing is read yet.";
  const register = held => element("li", "", element("bdi", "", held.join(" ") || "ε"));
  $("registers").replaceChildren(...(step?.registers ?? [[]]).map(register));
}

function showGlossary() {
  $("terms").replaceChildren(...[...glossary()].map(([term, meaning]) => {
    const remove = element("button", "", "Remove");
    remove.setAttribute("aria-label", `Remove ${term}`);
    remove.onclick = () => {
      glossary().delete(term);
      $("term").focus();
      showGlossary();
    };
    return element("li", "row", element("span", "", element("bdi", "", term), " → ", element("bdi", "", meaning)), remove);
  }));
  [$("source").lang, $("translation").lang] = $("pair").value.split(" ");
  translate();
}

function translateFile(file) {
  if (!file) return;
  const form = new FormData();
  for (const [name, value] of Object.entries({ ...shared(), file })) form.append(name, value);
  $("download").textContent = `Translating ${file.name} …`;
  telling(async () => {
    let result = "";
    try {
      if (file.size > limits.fileLimit) throw new Error(`${file.name} is over the limit of ${limits.fileLimit >> 20} MiB`);
      const { translatedFileUrl } = await ask("translate_file", { method: "POST", body: form });
      result = element("a", "", `Download the translation of ${file.name}`);
      result.href = "download_file/" + translatedFileUrl.split("/").pop();
    } finally {
      $("download").replaceChildren(result);
      $("file").value = "";
    }
  });
}

$("source").oninput = () => {
  point(-1);
  clearTimeout(timer);
  timer = setTimeout(translate, PAUSE);
};
$("translation").onkeydown = event => {
  const forward = $("translation").matches(":dir(rtl)") ? -1 : 1;
  const moves = { ArrowRight: pointed + forward, ArrowLeft: pointed - forward, Home: 0, End: words.length - 1 };
  if (!(event.key in moves)) return;
  event.preventDefault();
  point(Math.min(Math.max(moves[event.key], 0), words.length - 1));
};
$("step").oninput = () => showStep($("step").valueAsNumber);
$("back").onclick = () => showStep($("step").valueAsNumber - 1);
$("next").onclick = () => showStep(($("step").valueAsNumber + 1) % (Number($("step").max) + 1));
$("pair").onchange = showGlossary;
$("key").onchange = translate;
$("new-term").onsubmit = event => {
  event.preventDefault();
  glossary().set($("term").value.trim(), $("meaning").value.trim());
  event.target.reset();
  $("term").focus();
  showGlossary();
};
$("file").onchange = () => translateFile($("file").files[0]);
document.ondragover = document.ondragleave = document.ondrop = event => {
  if (!event.dataTransfer.types.includes("Files")) return;
  event.preventDefault();
  document.body.classList.toggle("dragging", event.type === "dragover");
  if (event.type === "drop") translateFile(event.dataTransfer.files[0]);
};

await telling(async () => {
  const languages = await ask("languages"), names = new Map(languages.map(({ code, name }) => [code, name]));
  limits = await ask("frontend/settings");
  for (const { code, name, targets } of languages) {
    for (const target of targets) $("pair").add(new Option(`${name} to ${names.get(target)}`, `${code} ${target}`));
  }
  $("key-field").hidden = !limits.keyRequired;
  $("file").accept = limits.supportedFilesFormat.join();
});
if ($("pair").value && !limits.keyRequired) showGlossary();

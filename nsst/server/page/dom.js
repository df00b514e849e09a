// Small helpers for building the page. Text from the user or the server enters it through text nodes alone.

const RIGHT_TO_LEFT_SCRIPTS = new Set(["Adlm", "Arab", "Hebr", "Mand", "Nkoo", "Rohg", "Samr", "Syrc", "Thaa"]);

export const $ = id => document.getElementById(id);

export function element(name, className, ...children) {
  const node = document.createElement(name);
  node.className = className;
  node.append(...children);
  return node;
}

export function button(label, onclick) {
  return Object.assign(element("button", "", label), { type: "button", onclick });
}

/** Show the text in the node, or hide the node if there is none. */
export function tell(node, text) {
  if (node.textContent !== (text ?? "")) node.textContent = text ?? "";
  node.hidden = !text;
}

/** Set a node's language, and its direction by the language's script, so that an empty field has one too. */
export function setLanguage(node, code) {
  node.lang = code.replaceAll("_", "-");
  try {
    node.dir = RIGHT_TO_LEFT_SCRIPTS.has(new Intl.Locale(node.lang).maximize().script) ? "rtl" : "ltr";
  } catch {
    node.dir = "auto"; // a model may have any code for its language
  }
}

/** The element at a pointer's place that matches the selector, even if a textarea lies over it. */
export function elementUnder(event, selector) {
  return document.elementsFromPoint(event.clientX, event.clientY).find(node => node.matches(selector));
}

/** Whether any of the node is on the screen, and not under the bars at its top and bottom. */
export function isInSight(node) {
  const { top, bottom } = node.getBoundingClientRect();
  return bottom > Math.max($("top").getBoundingClientRect().bottom, 0) && top < $("bottom").getBoundingClientRect().top;
}

/** The start of a long text. */
export function excerpt(text, length) {
  const characters = [...text];
  return characters.length > length ? `${characters.slice(0, length).join("")}…` : text;
}

export const figure = number => number.toLocaleString("en");
export const counted = (number, noun) => `${figure(number)} ${noun}${number === 1 ? "" : "s"}`;
export const percent = share => `${Math.floor(100 * share + 1e-9)}\u00a0%`;

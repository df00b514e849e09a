// The page's start, and its two views: a document on the desk, or else the list of documents with the text.

import { closeDesk, openDesk } from "./desk.js";
import { $ } from "./dom.js";
import { connect } from "./server.js";
import { addressOf, note, showShelf } from "./shelf.js";
import { putOnDesk, tabs, takeOffDesk } from "./tabs.js";
import { translateText } from "./text.js";

let latestView = 0;

async function showView() {
  const view = ++latestView;
  closeDesk();
  takeOffDesk();
  const id = location.hash.startsWith(addressOf("")) ? location.hash.slice(addressOf("").length) : null;
  const { work, teacher } = id ? await putOnDesk(id) : {};
  if (view !== latestView) return;
  if (id && !work) return leave("This browser does not have that document. Open its file again.");
  for (const part of ["desk", "heading", "tools"]) $(part).hidden = !work;
  for (const part of ["home", "direction"]) $(part).hidden = Boolean(work);
  if (work) {
    openDesk(work, teacher);
  } else {
    scrollTo(0, 0);
    if (!matchMedia("(pointer: coarse)").matches) $("source").focus({ preventScroll: true });
    showShelf();
    translateText();
  }
  dispatchEvent(new Event("nsst-view"));
}

/** Go to the list, and say why. The document's address goes too, so that opening its file again changes the address. */
function leave(reason, className) {
  history.replaceState(null, "", "#");
  showView();
  note(reason, className);
}

tabs.addEventListener("opened", () => leave("The document is now open in another tab, with all your work.", "hint"));
tabs.addEventListener("removed", () => leave("The document was removed in another tab.", "hint"));
addEventListener("hashchange", showView);
connect();
showView();

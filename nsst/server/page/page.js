// The page's start, and its two views: a document on the desk, or else the list of documents with the text.

import { closeDesk, openDesk } from "./desk.js";
import { $ } from "./dom.js";
import { connect } from "./server.js";
import { addressOf, note, showShelf } from "./shelf.js";
import { translateText } from "./text.js";
import { Work } from "./work.js";

const CLOSING_MILLISECONDS = 1000;

// Two tabs with one document would overwrite each other's work, so the later one takes it over.
const tabs = new BroadcastChannel("nsst");

async function showView() {
  const address = location.hash;
  // A server that hangs must not keep her from leaving.
  await Promise.race([closeDesk(), new Promise(resolve => setTimeout(resolve, CLOSING_MILLISECONDS))]);
  const id = address.startsWith(addressOf("")) ? address.slice(addressOf("").length) : null;
  if (id) tabs.postMessage(address);
  const work = id && (await Work.load(id).catch(() => null));
  if (address !== location.hash) return;
  for (const part of ["desk", "heading", "tools"]) $(part).hidden = !work;
  for (const part of ["home", "direction"]) $(part).hidden = Boolean(work);
  if (work) {
    openDesk(work);
  } else {
    scrollTo(0, 0);
    if (id) note("This browser does not have that document. Open its file again.");
    if (!matchMedia("(pointer: coarse)").matches) $("source").focus({ preventScroll: true });
    showShelf();
    translateText();
  }
  dispatchEvent(new Event("nsst-view"));
}

tabs.onmessage = ({ data: address }) => {
  if (address !== location.hash) return;
  location.hash = "";
  note("The document is now open in another tab, with all your work.", "hint");
};
addEventListener("hashchange", showView);
connect();
showView();

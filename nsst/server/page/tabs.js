// Which documents this tab works on. Two tabs would overwrite each other's work, so only one holds a document: while
// it is on the desk, and afterwards until the server has all that is confirmed in it.

import { isServed } from "./direction.js";
import { server } from "./server.js";
import { isAllSent, listDocuments, removeDocument } from "./storage.js";
import { Teacher } from "./teacher.js";
import { Work } from "./work.js";

/** Sends "list" when the list of documents has changed, and "opened" or "removed" when another tab does that to the
 * document on this desk. */
export const tabs = new EventTarget();

const channel = new BroadcastChannel("nsst");
const held = new Map(); // by id, a promise of {work, teacher, unlock}; `work` is null if there is no such document
const awaited = new Set(); // the ids that this tab will hold when no other does
let deskId = null;

/** Hold a document for the desk, even if another tab has it. Gives {work, teacher}. */
export function putOnDesk(id) {
  deskId = id;
  channel.postMessage({ kind: "opened", id });
  if (!held.has(id)) hold(id, lock(id, { steal: true }));
  return held.get(id);
}

export function takeOffDesk() {
  const id = deskId;
  deskId = null;
  if (id) finish(id);
}

/** The document as it is now, to be read only. Null if it is gone. */
export async function settledWork(id) {
  await finish(id);
  return Work.load(id);
}

export async function remove(id) {
  await release(id);
  channel.postMessage({ kind: "removed", id });
  await removeDocument(id);
  announceList();
}

/** Have every tab show its list of documents anew. */
export function announceList() {
  channel.postMessage({ kind: "list" });
  tabs.dispatchEvent(new Event("list"));
}

function hold(id, locking) {
  const loaded = async () => {
    const unlock = await locking;
    const work = await Work.load(id).catch(() => null);
    work?.addEventListener("count", announceList);
    return { work, teacher: work && new Teacher(work), unlock };
  };
  held.set(id, loaded());
}

async function release(id) {
  const holding = held.get(id);
  held.delete(id);
  const { work, unlock } = (await holding) ?? {};
  work?.close();
  unlock?.();
}

/** Send what is left of a document that this tab holds, and let it go once that is done. */
async function finish(id) {
  const holding = held.get(id);
  if (!holding) return;
  const { work, teacher } = await holding;
  if (work && isServed(work.summary)) await teacher.run();
  const isDone = !work || work.segments.every(segment => segment.isSent);
  if (isDone && id !== deskId && held.get(id) === holding) await release(id);
}

/** The same for any document. A page has locks only on localhost or over HTTPS, and without them it must be held. */
async function catchUp(id) {
  if (!held.has(id) && !awaited.has(id) && navigator.locks) {
    awaited.add(id);
    const unlock = await lock(id, {});
    awaited.delete(id);
    if (held.has(id)) unlock();
    else hold(id, unlock);
  }
  await finish(id);
}

/** Resolves, once this tab has the document's lock, with a function that gives it up. */
function lock(id, options) {
  if (!navigator.locks) return null;
  return new Promise(granted => {
    const whileHeld = () => new Promise(unlock => granted(unlock));
    // A tab that steals the lock says so on the channel.
    navigator.locks.request(`nsst ${id}`, options, whileHeld).catch(() => {});
  });
}

channel.onmessage = ({ data: { kind, id } }) => {
  if (id) release(id);
  if (kind === "list" || id === deskId) tabs.dispatchEvent(new Event(kind));
};
server.addEventListener("ready", async () => {
  for (const { id } of await listDocuments().catch(() => [])) {
    if (!isAllSent(id)) catchUp(id);
  }
});

// What the browser keeps: small settings, the documents, and the work on each segment. The server keeps none of it.

import { $, tell } from "./dom.js";

const PREFIX = "nsst ";
const UNSAVED = `${PREFIX}unsaved `;

/** A small value that was remembered under this name. */
export function recall(name, fallback, area = "localStorage") {
  try {
    return JSON.parse(window[area].getItem(PREFIX + name)) ?? fallback;
  } catch {
    return fallback;
  }
}

export function remember(name, value, area = "localStorage") {
  try {
    window[area].setItem(PREFIX + name, JSON.stringify(value));
  } catch {
    warn();
  }
}

/** Whether the server is known to have all that is confirmed in a document. */
export const isAllSent = id => recall(`sent ${id}`, false);
export const noteAllSent = (id, isSo) => remember(`sent ${id}`, isSo);

/** Each document's id, name, languages and counts. */
export const listDocuments = () => read("documents", store => store.getAll());

/** The document with its file and segments, and the records of work on it. Null if there is none of this id. */
export async function loadDocument(id) {
  const [summary, content, records] = await Promise.all([
    read("documents", store => store.get(id)),
    read("contents", store => store.get(id)),
    read("records", store => store.getAll(recordsOf(id))),
  ]);
  return summary && content ? { summary, content, records } : null;
}

export function addDocument(summary, content) {
  // Otherwise a browser that runs short of room may drop her work.
  navigator.storage?.persist?.();
  return write(["documents", "contents", "records"], (documents, contents, records) => {
    documents.put(summary);
    contents.put(content, summary.id);
    records.delete(recordsOf(summary.id));
  });
}

/** A document that another tab has just removed does not come back. */
export function saveSummary(summary) {
  return write(["documents"], documents => {
    documents.count(summary.id).onsuccess = ({ target }) => target.result && documents.put(summary);
  }).catch(warn);
}

export function removeDocument(id) {
  localStorage.removeItem(`${PREFIX}sent ${id}`);
  return write(["documents", "contents", "records"], (documents, contents, records) => {
    documents.delete(id);
    contents.delete(id);
    records.delete(recordsOf(id));
  });
}

/** Store a segment's record, which has its document's `id` and its own `index`. */
export function saveRecord(record) {
  return write(["records"], records => records.put(record)).catch(warn);
}

/** The database writes later, and a reload may come first. So her own text also goes where it is kept at once. */
export async function saveRecordAtOnce(record) {
  const key = `${UNSAVED}${record.id} ${record.index}`;
  const text = JSON.stringify(record);
  try {
    localStorage.setItem(key, text);
  } catch {
    return saveRecord(record);
  }
  try {
    await write(["records"], records => records.put(record));
    if (localStorage.getItem(key) === text) localStorage.removeItem(key);
  } catch {
    warn();
  }
}

const recordsOf = id => IDBKeyRange.bound([id, 0], [id, Infinity]);

async function read(name, request) {
  const made = request((await database).transaction(name).objectStore(name));
  return new Promise((resolve, reject) => {
    made.onsuccess = () => resolve(made.result);
    made.onerror = () => reject(made.error);
  });
}

async function write(names, change) {
  return committed(await database, names, change);
}

function committed(opened, names, change) {
  const transaction = opened.transaction(names, "readwrite");
  change(...names.map(name => transaction.objectStore(name)));
  return new Promise((resolve, reject) => {
    transaction.oncomplete = resolve;
    transaction.onabort = () => reject(transaction.error);
  });
}

async function openDatabase() {
  const request = indexedDB.open("nsst", 1);
  request.onupgradeneeded = () => {
    request.result.createObjectStore("documents", { keyPath: "id" });
    request.result.createObjectStore("contents");
    request.result.createObjectStore("records", { keyPath: ["id", "index"] });
  };
  const opened = await new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
  for (const key of Object.keys(localStorage).filter(key => key.startsWith(UNSAVED))) {
    await committed(opened, ["records"], records => records.put(JSON.parse(localStorage.getItem(key))));
    localStorage.removeItem(key);
  }
  await committed(opened, ["documents", "contents"], dropEntriesWithoutFile);
  return opened;
}

/** An earlier release could leave such an entry when a document was removed. */
function dropEntriesWithoutFile(documents, contents) {
  documents.getAllKeys().onsuccess = ({ target: { result: ids } }) => {
    for (const id of ids) contents.count(id).onsuccess = ({ target }) => target.result || documents.delete(id);
  };
}

function warn() {
  const advice = "Download your work before you leave this page.";
  tell($("storage-problem"), `This browser cannot save: its storage is full or switched off. ${advice}`);
}

const database = openDatabase();
database.catch(warn);

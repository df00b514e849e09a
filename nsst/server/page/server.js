// Requests to the server, and the banner that tells when it is slow, away or wants a key.

import { $ } from "./dom.js";
import { recall, remember } from "./storage.js";

const SLOW_MILLISECONDS = 2500;
const SLOW_FILE_MILLISECONDS = 20_000;
const RETRY_MILLISECONDS = 2000;
const BUSY_STATUSES = [408, 429, 502, 503, 504];
const TROUBLES = {
  slow: "The server is slow to answer. You can go on; what you type is kept.",
  away: "The server does not answer. You can go on; what you type is kept, and the page keeps trying.",
  busy: "The server is too busy just now. You can go on; the page keeps trying.",
  key: "This server needs an API key. Ask its operator for one.",
  wrongKey: "The server does not accept this API key.",
};

/** The server has read the request and will not do it. Its message says why. */
export class Refusal extends Error {
  mayInsist = false; // whether it would do it if she insisted
}

/** The request may succeed later. The banner says why it has not, and `server` sends "ready" when to try again. */
export class Outage extends Error {}

/** What the server has said of itself. `pairs` are its directions, each {source, target, name}. */
export const server = Object.assign(new EventTarget(), { settings: null, pairs: [] });

const slowRequests = new Set();
let trouble = null;
let retryTimer = 0;

/** Post the fields, and give the answer. With a `file` they go as a form. */
export async function ask(path, fields, { signal, file } = {}) {
  const all = { ...fields, api_key: $("key").value };
  if (!file) {
    const headers = { "Content-Type": "application/json" };
    return watched(path, { method: "POST", headers, body: JSON.stringify(all) }, signal);
  }
  const body = new FormData();
  for (const [name, value] of Object.entries(all)) {
    body.append(name, typeof value === "string" ? value : JSON.stringify(value));
  }
  body.append("file", file);
  return watched(path, { method: "POST", body }, signal, SLOW_FILE_MILLISECONDS);
}

/** Read the server's settings, which may be new after a restart, and send "ready" if it can be used. */
export async function connect() {
  clearTimeout(retryTimer);
  for (const request of slowRequests) request.abort();
  try {
    const [settings, languages] = await Promise.all([watched("frontend/settings"), watched("languages")]);
    server.settings = settings;
    server.pairs = pairsOf(languages);
  } catch (error) {
    if (error instanceof Refusal) report("away");
    else if (!(error instanceof Outage)) throw error;
    return;
  }
  await checkKey();
  server.dispatchEvent(new Event("ready"));
}

/** The settings need no key, so one that is wrong shows only in a request that does. */
async function checkKey() {
  if (!server.settings.keyRequired) return report(null);
  if (!$("key").value) return report("key");
  try {
    await ask("detect", { q: "key" });
    report(null);
  } catch (error) {
    if (error instanceof Refusal) report("away");
    else ignoreOutage(error);
  }
}

/** For `catch`: an outage is told by the banner, and a request that was called off needs no word. */
export function ignoreOutage(error) {
  if (!(error instanceof Outage) && error.name !== "AbortError") throw error;
}

async function watched(path, options, signal, patience = SLOW_MILLISECONDS) {
  const request = new AbortController();
  signal?.addEventListener("abort", () => request.abort());
  const timer = setTimeout(() => {
    slowRequests.add(request);
    showBanner();
  }, patience);
  try {
    return await answerTo(path, options, request.signal);
  } catch (error) {
    // "Try again" has called it off, and not its caller.
    throw error.name === "AbortError" && !signal?.aborted ? new Outage(TROUBLES.slow) : error;
  } finally {
    clearTimeout(timer);
    if (slowRequests.delete(request)) showBanner();
  }
}

async function answerTo(path, options, signal) {
  let response;
  let answer;
  try {
    response = await fetch(path, { ...options, signal });
    answer = await response.json();
  } catch (error) {
    if (error.name === "AbortError") throw error;
    // A proxy's refusal is no JSON.
    if (response?.status === 413) throw new Refusal("It is larger than the server takes.");
    throw outage("away");
  }
  if (response.ok) return answer;
  if (BUSY_STATUSES.includes(response.status)) throw outage("busy");
  if (answer.error === "Invalid API key") throw outage("wrongKey");
  if (answer.error?.startsWith("This server needs an API key")) throw outage("key");
  const refusal = new Refusal(String(answer.error).replace(/^Invalid request: /, ""));
  throw Object.assign(refusal, { mayInsist: Boolean(answer.mayInsist) });
}

function outage(kind) {
  report(kind);
  return new Outage(TROUBLES[kind]);
}

function report(kind) {
  trouble = kind;
  clearTimeout(retryTimer);
  if (kind === "away" || kind === "busy") retryTimer = setTimeout(connect, RETRY_MILLISECONDS);
  showBanner();
}

function showBanner() {
  const kind = trouble ?? (slowRequests.size ? "slow" : null);
  $("connection").hidden = !kind;
  $("problem").textContent = TROUBLES[kind] ?? "";
  $("key-field").hidden = kind !== "key" && kind !== "wrongKey";
}

function pairsOf(languages) {
  const names = new Map(languages.map(({ code, name }) => [code, name]));
  return languages.flatMap(({ code, name, targets }) =>
    targets.map(target => ({ source: code, target, name: `${name} to ${names.get(target)}` })),
  );
}

$("key").value = recall("key", "", "sessionStorage");
$("connection").onsubmit = event => {
  event.preventDefault();
  remember("key", $("key").value, "sessionStorage");
  connect();
};

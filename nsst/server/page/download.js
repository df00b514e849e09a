// Having the server write a document's translation, and handing that to the browser.

import { counted, excerpt } from "./dom.js";
import { guidanceFor } from "./glossary.js";
import { Outage, Refusal, ask } from "./server.js";
import { isConfirmed, isOpen, isRefused } from "./work.js";

const KEPT_MILLISECONDS = 60_000;
const EXCERPT_LENGTH = 60;
const MOST_NAMED = 3;

/** Download the document with her confirmed text, and drafts for the rest. Gives {message, isProblem} to show. */
export async function download(work) {
  // Drafts that may be old are left to the server, which makes them anew.
  const isCurrent = segment => isOpen(segment) && segment.draft?.text && segment.revision === work.revision;
  const byKey = (isWanted, valueOf) =>
    Object.fromEntries(work.segments.filter(isWanted).map(segment => [segment.key, valueOf(segment)]));
  const fields = {
    ...guidanceFor(work.summary),
    segments: byKey(Boolean, ({ source, context }) => ({ source, context })),
    confirmed: byKey(isConfirmed, segment => segment.confirmed),
    insisted: byKey(isConfirmed, segment => segment.isInsisted),
    drafts: byKey(isCurrent, ({ draft: { text, confidence, origin, match } }) => ({ text, confidence, origin, match })),
  };
  try {
    const { name, content, rejected } = await ask("desk/write", fields, { file: work.file });
    save(name, content);
    const problems = [...work.segments.filter(isRefused).map(aboutRefused), ...rejected.map(aboutRejected)];
    return { message: report(work, name, problems), isProblem: problems.length > 0 };
  } catch (error) {
    if (error instanceof Refusal) return { message: `Not downloaded: ${error.message}`, isProblem: true };
    if (!(error instanceof Outage)) throw error;
    return { message: "Not downloaded, since that needs the server. Try again when it answers.", isProblem: true };
  }
}

function save(name, base64) {
  const binary = atob(base64);
  const bytes = new Uint8Array(binary.length).map((_, offset) => binary.charCodeAt(offset));
  const href = URL.createObjectURL(new Blob([bytes], { type: "application/octet-stream" }));
  Object.assign(document.createElement("a"), { href, download: name }).click();
  setTimeout(() => URL.revokeObjectURL(href), KEPT_MILLISECONDS);
}

const aboutRejected = ({ text, reason }) => `Not written, since ${reason}: “${text}”.`;
const aboutRefused = ({ index, typed, problem }) =>
  `Segment ${index + 1}, “${excerpt(typed, EXCERPT_LENGTH)}”, is not written. ${problem.replace(/\.?$/, ".")}`;

function report(work, name, problems) {
  const open = work.segments.filter(isOpen).length;
  const edited = work.segments.filter(segment => segment.typed && !isRefused(segment)).length;
  const sentences = [
    `Downloaded ${name}${open ? `, with drafts for ${counted(open, "open segment")}` : ""}.`,
    edited && `It lacks your edits to ${counted(edited, "segment")}, which you have not confirmed.`,
    ...problems.slice(0, MOST_NAMED),
    problems.length > MOST_NAMED && `So it is with ${counted(problems.length - MOST_NAMED, "more passage")}.`,
  ];
  return sentences.filter(Boolean).join(" ");
}

// A document that is being reviewed: its segments, and what has been done to each. Every change is saved.

import { loadDocument, saveRecord, saveRecordAtOnce, saveSummary } from "./storage.js";

// What is stored of a segment, beside what the server said of its source.
const UNTOUCHED = {
  draft: null, // the server's: text, words, copied, confidence, origin, match and failure
  firstDraft: null, // the text that the draft had before lessons changed it
  typed: null, // her text, which is not confirmed yet
  rest: "", // the suggestion that follows it
  confirmed: null,
  confirmedAt: 0,
  isSent: true, // whether the server knows that it is confirmed so, or no longer
  taught: [], // her texts that the server has learned, or may have if its answer was lost
  problem: null, // why her text cannot be confirmed
};

/** Sends "change" with the segment as `detail`. */
export class Work extends EventTarget {
  static async load(id) {
    const stored = await loadDocument(id);
    return stored && new Work(stored);
  }

  constructor({ summary, content, records }) {
    super();
    this.summary = summary;
    this.file = new File([content.bytes], summary.name);
    this.segments = content.segments.map((described, index) => ({ ...described, ...UNTOUCHED, index }));
    for (const { id, ...record } of records) Object.assign(this.segments[record.index], record);
    // Grows whenever the server may have come to draft otherwise. A draft of an earlier `revision` may be old.
    this.revision = 0;
  }

  get confirmedCount() {
    return this.segments.filter(isConfirmed).length;
  }

  /** The segment that was confirmed last. */
  get newest() {
    const later = (newest, segment) => (segment.confirmedAt > newest.confirmedAt ? segment : newest);
    const confirmed = this.segments.filter(isConfirmed);
    return confirmed.length ? confirmed.reduce(later) : null;
  }

  /** Keep what she has typed. Null is for a segment that shows its draft, or its confirmed text. */
  type(segment, typed, rest) {
    this.update(segment, { typed, rest, problem: null });
  }

  confirm(segment, text) {
    const confirmation = { confirmed: text, confirmedAt: Date.now(), isSent: false };
    this.update(segment, { ...confirmation, typed: null, rest: "", problem: null });
    this.#saveCount();
  }

  /** Take a confirmation back. Her text stays, as if just typed. */
  reopen(segment, problem = null) {
    const text = segment.typed ?? segment.confirmed;
    const isDraft = text === segment.draft?.text && !problem;
    this.update(segment, { confirmed: null, isSent: !segment.taught.length, typed: isDraft ? null : text, problem });
    this.#saveCount();
  }

  setDraft(segment, draft, revision) {
    const first = segment.firstDraft ?? segment.draft?.text;
    const firstDraft = first && first !== draft.text ? first : null;
    Object.assign(segment, { draft, firstDraft, revision });
    saveRecord(this.#record(segment));
    this.dispatchEvent(new CustomEvent("change", { detail: segment }));
  }

  update(segment, changes) {
    Object.assign(segment, changes);
    saveRecordAtOnce(this.#record(segment));
    this.dispatchEvent(new CustomEvent("change", { detail: segment }));
  }

  #record(segment) {
    const fields = Object.keys(UNTOUCHED).map(name => [name, segment[name]]);
    return { id: this.summary.id, index: segment.index, ...Object.fromEntries(fields) };
  }

  #saveCount() {
    this.summary.confirmedCount = this.confirmedCount;
    saveSummary(this.summary);
  }
}

export const isConfirmed = segment => segment.confirmed !== null;
export const isLearned = segment => segment.isSent && segment.taught.includes(segment.confirmed);
export const isOpen = segment => segment.confirmed === null;

/** The translation as it stands: hers with any suggestion after it, or else the draft. */
export function shownText(segment) {
  return segment.typed !== null ? segment.typed + segment.rest : (segment.confirmed ?? segment.draft?.text ?? "");
}

/** The segment as the server described it. The server keeps no document, so each request brings this along. */
export const described = ({ source, codes, context, flags }) => ({ source, codes, context, flags });

// A document that is being reviewed: its segments, and what has been done to each. Every change is saved.

import { loadDocument, noteAllSent, saveRecord, saveRecordAtOnce, saveSummary } from "./storage.js";

// What is stored of a segment, beside what the server said of its source.
const UNTOUCHED = {
  draft: null, // as `/desk/draft` gives it; one that an earlier release has stored lacks some fields
  firstDraft: null, // the text that the draft had before lessons changed it
  typed: null, // her text, which is not confirmed yet
  rest: "", // the suggestion that follows it
  confirmed: null,
  confirmedAt: 0,
  isInsisted: false, // against what the checks have found
  doubt: null, // why its lesson teaches nothing else
  warnings: [], // what else the checks have found in it
  earlier: [], // the confirmations that this one has replaced, the oldest first
  undone: null, // the text of the confirmation that she took back last
  isSent: true, // whether the server knows that it is confirmed so, or no longer
  taught: [], // her texts that the server has learned, or may have if its answer was lost
  problem: null, // why her text cannot be confirmed
  mayInsist: false, // whether she can overrule that
};
const UNCHECKED = { doubt: null, warnings: [] };

/** Sends "change" with the segment as `detail`, and "count" when its summary has been saved. */
export class Work extends EventTarget {
  isClosed = false;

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
    const hadProblem = Boolean(segment.problem);
    this.update(segment, { typed, rest, problem: null });
    if (hadProblem) this.#saveCounts();
  }

  confirm(segment, text, isInsisted) {
    const earlier = isConfirmed(segment) ? [...segment.earlier, confirmationOf(segment)] : [];
    // Undo goes by these times, and a clock may be set back.
    const confirmedAt = Math.max(Date.now(), (this.newest?.confirmedAt ?? 0) + 1);
    // Enter on a text that she has insisted on does not take that back.
    isInsisted ||= segment.isInsisted && text === segment.confirmed;
    const confirmation = { confirmed: text, confirmedAt, isInsisted, earlier, isSent: false };
    this.update(segment, { ...confirmation, ...UNCHECKED, typed: null, rest: "", problem: null });
    this.#saveCounts();
  }

  /** Take the segment's last confirmation back. If that had replaced another, the other returns. */
  undo(segment) {
    if (!segment.earlier.length) return this.reopen(segment);
    this.update(segment, { ...stepBack(segment), undone: segment.confirmed, problem: null });
    this.#saveCounts();
  }

  /** Take all its confirmations back. Her text stays, as if just typed. */
  reopen(segment) {
    const text = segment.typed ?? segment.confirmed;
    const typed = text === segment.draft?.text ? null : text;
    this.update(segment, { ...stepBack({ ...segment, earlier: [] }), typed, undone: segment.confirmed, problem: null });
    this.#saveCounts();
  }

  /** The last confirmation does not count. Its text stays, as if just typed, and so does any confirmation before it. */
  refuse(segment, problem, mayInsist) {
    this.update(segment, { ...stepBack(segment), typed: segment.typed ?? segment.confirmed, problem, mayInsist });
    this.#saveCounts();
  }

  setDraft(segment, draft, revision) {
    if (this.isClosed) return;
    const first = segment.firstDraft ?? segment.draft?.text;
    const firstDraft = first && first !== draft.text ? first : null;
    if (draft.text !== segment.draft?.text) segment.draftedAt = performance.now();
    Object.assign(segment, { draft, firstDraft, revision });
    saveRecord(this.#record(segment));
    this.dispatchEvent(new CustomEvent("change", { detail: segment }));
  }

  update(segment, changes) {
    if (this.isClosed) return;
    Object.assign(segment, changes);
    if (changes.isSent === false) noteAllSent(this.summary.id, false);
    saveRecordAtOnce(this.#record(segment));
    this.dispatchEvent(new CustomEvent("change", { detail: segment }));
  }

  /** Change and save nothing from now on, since the document may be another tab's. */
  close() {
    this.isClosed = true;
  }

  #record(segment) {
    const fields = Object.keys(UNTOUCHED).map(name => [name, segment[name]]);
    return { id: this.summary.id, index: segment.index, ...Object.fromEntries(fields) };
  }

  async #saveCounts() {
    if (this.isClosed) return;
    this.summary.confirmedCount = this.confirmedCount;
    this.summary.refusedCount = this.segments.filter(isRefused).length;
    await saveSummary(this.summary);
    this.dispatchEvent(new Event("count"));
  }
}

const confirmationOf = ({ confirmed, confirmedAt, isInsisted }) => ({ confirmed, confirmedAt, isInsisted });

/** The changes that put a segment back to its confirmation before the last, or to none. */
function stepBack({ earlier, taught }) {
  const confirmation = earlier.at(-1) ?? confirmationOf(UNTOUCHED);
  const isSent = confirmation.confirmed === null && !taught.length;
  return { ...confirmation, ...UNCHECKED, earlier: earlier.slice(0, -1), isSent };
}

export const isConfirmed = segment => segment.confirmed !== null;
export const isLearned = segment => segment.isSent && segment.taught.includes(segment.confirmed);
export const isRefused = segment => Boolean(segment.problem && segment.typed);
export const isOpen = segment => segment.confirmed === null;

/** The translation as it stands: hers with any suggestion after it, or else the draft. */
export function shownText(segment) {
  return segment.typed !== null ? segment.typed + segment.rest : (segment.confirmed ?? segment.draft?.text ?? "");
}

/** The segment as the server described it. The server keeps no document, so each request brings this along. */
export const described = ({ source, codes, context, flags }) => ({ source, codes, context, flags });

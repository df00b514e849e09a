// Fetching drafts a few at a time: first those in view, then those that a lesson may change, then all that lack one.

import { guidanceFor } from "./glossary.js";
import { Refusal, ask, ignoreOutage } from "./server.js";
import { isWord, tokensOf } from "./words.js";
import { described, isOpen } from "./work.js";

const SEGMENTS_AT_ONCE = 8;
// So many are drafted again after a lesson. The others wait until they come into view.
const MOST_RELATED = 200;
const STEM_LENGTH = 6;

/** Sends "change" with a segment as `detail` when its draft has become another, and "progress" after each answer. */
export class Drafter extends EventTarget {
  #work;
  #inView;
  #related = [];
  #stems = new Map();
  #isRunning = false;
  #stopped = new AbortController();

  /** `inView` gives the segments that she sees, the most urgent first. */
  constructor(work, inView) {
    super();
    this.#work = work;
    this.#inView = inView;
  }

  /** All drafts may be old now. If a lesson about one segment is the cause, those like it are fetched again. */
  outdate(cause) {
    this.#work.revision += 1;
    if (cause) this.#related = [...new Set([...this.#relatedTo(cause), ...this.#related])].slice(0, 2 * MOST_RELATED);
    this.run();
  }

  stop() {
    this.#stopped.abort();
  }

  /** Go on until nothing is left to fetch, or the server is away. */
  async run() {
    if (this.#isRunning) return;
    this.#isRunning = true;
    try {
      for (let batch = this.#next(); batch.length && !this.#stopped.signal.aborted; batch = this.#next()) {
        await this.#fetch(batch);
        this.dispatchEvent(new Event("progress"));
      }
    } catch (error) {
      ignoreOutage(error);
    } finally {
      this.#isRunning = false;
    }
  }

  #next() {
    const isDue = segment => isOpen(segment) && segment.revision !== this.#work.revision;
    this.#related = this.#related.filter(isDue);
    const inView = this.#inView().filter(isDue);
    const due = inView.length ? inView : this.#related;
    const lacking = () => this.#work.segments.filter(segment => isOpen(segment) && !segment.draft);
    return (due.length ? due : lacking()).slice(0, SEGMENTS_AT_ONCE);
  }

  async #fetch(segments) {
    const { revision, summary } = this.#work;
    const fields = { segments: segments.map(described), ...guidanceFor(summary) };
    let drafts;
    try {
      drafts = await ask("desk/draft", fields, { signal: this.#stopped.signal });
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      if (segments.length > 1) {
        // One segment that is refused should not cost the others their drafts.
        for (const segment of segments) await this.#fetch([segment]);
        return;
      }
      drafts = [{ text: "", words: [], copied: [], confidence: 0, failure: error.message }];
    }
    segments.forEach((segment, position) => {
      const oldText = segment.draft?.text;
      this.#work.setDraft(segment, drafts[position], revision);
      if (oldText && oldText !== segment.draft.text) this.dispatchEvent(new CustomEvent("change", { detail: segment }));
    });
  }

  /** The open segments that share words with this one. A word counts for more, the fewer segments have it. */
  #relatedTo(cause) {
    const open = this.#work.segments.filter(isOpen);
    const scores = new Map();
    for (const stem of this.#stemsOf(cause)) {
      const sharing = open.filter(segment => this.#stemsOf(segment).has(stem));
      for (const segment of sharing) scores.set(segment, (scores.get(segment) ?? 0) + 1 / sharing.length);
    }
    return [...scores.keys()].sort((a, b) => scores.get(b) - scores.get(a)).slice(0, MOST_RELATED);
  }

  #stemsOf(segment) {
    if (!this.#stems.has(segment)) {
      const words = tokensOf(segment.source.toLowerCase()).filter(isWord);
      this.#stems.set(segment, new Set(words.map(word => word.slice(0, STEM_LENGTH))));
    }
    return this.#stems.get(segment);
  }
}

// Bringing the server in step with what is confirmed. She need not wait for it, and it catches up after an outage.

import { guidanceFor } from "./glossary.js";
import { Refusal, ask, connect, ignoreOutage, server } from "./server.js";
import { noteAllSent } from "./storage.js";
import { described } from "./work.js";

/** Sends "taught" when the server has a segment's new state, and "refused" when it has not; `detail` is the segment. */
export class Teacher extends EventTarget {
  #work;
  #running = null;

  constructor(work) {
    super();
    this.#work = work;
  }

  /** Resolves when nothing is left to send, or the server is away. */
  run() {
    this.#running ??= this.#sendAll()
      .catch(ignoreOutage)
      .finally(() => (this.#running = null));
    return this.#running;
  }

  async #sendAll() {
    while (!this.#work.isClosed) {
      const waiting = this.#work.segments.filter(segment => !segment.isSent);
      if (!waiting.length) return noteAllSent(this.#work.summary.id, true);
      await this.#send(waiting.reduce((first, other) => (other.confirmedAt < first.confirmedAt ? other : first)));
    }
  }

  /** The server first forgets what `replaces` names, so a request does no harm if it comes twice. */
  async #send(segment) {
    const { confirmed: translation, taught: replaces, isInsisted: insists } = segment;
    const offered = translation === null ? [] : [translation];
    const isStillSo = () => segment.confirmed === translation && segment.isInsisted === insists;
    this.#work.update(segment, { taught: [...new Set([...replaces, ...offered])] });
    try {
      const guidance = guidanceFor(this.#work.summary);
      const fields = { ...guidance, segment: described(segment), translation, replaces, insists };
      const { learns, isLearned, doubt = null, warnings = [] } = await ask("desk/confirm", fields);
      const taught = !learns ? replaces : isLearned ? offered : [];
      this.#work.update(segment, isStillSo() ? { taught, isSent: true, doubt, warnings } : { taught, isSent: false });
      // The server may have been restarted with other options, too quickly for the page to notice.
      if (learns !== server.settings.suggestions) await connect();
      if (isStillSo()) this.dispatchEvent(new CustomEvent("taught", { detail: segment }));
    } catch (error) {
      if (!(error instanceof Refusal)) throw error;
      this.#work.update(segment, { taught: replaces });
      if (!isStillSo()) return;
      if (translation === null)
        this.#work.update(segment, { isSent: true, problem: `Not forgotten: ${error.message}` });
      else this.#work.refuse(segment, `Not confirmed: ${error.message}`, error.mayInsist);
      this.dispatchEvent(new CustomEvent("refused", { detail: segment }));
    }
  }
}

// The list of segments. Rows are made a block at a time, when they come near the view, so its length costs little.

import { $, element } from "./dom.js";
import { fillRow, newRow } from "./row.js";

const BLOCK_SIZE = 25;

/** Sends "scroll" when other rows have come into view. */
export class SegmentList extends EventTarget {
  /** The segments in the order in which they are shown. */
  order = [];
  active = null;

  #work;
  #rows = new Map(); // by segment
  #blocks = [];
  #visible = new Set();
  #blockWatcher = new IntersectionObserver(entries => this.#onBlocks(entries), { rootMargin: "100% 0px" });
  #rowWatcher = new IntersectionObserver(entries => this.#onRows(entries), { rootMargin: "25% 0px" });

  constructor(work) {
    super();
    this.#work = work;
  }

  /** The active segment, the one after it, and then the others in view. */
  get inView() {
    const position = this.order.indexOf(this.active);
    return [...new Set([...this.order.slice(Math.max(position, 0), position + 2), ...this.#visible])];
  }

  show(order) {
    this.clear();
    this.order = order;
    this.#blocks = Array.from({ length: Math.ceil(order.length / BLOCK_SIZE) }, (_, number) => {
      const block = element("div", "block");
      block.style.setProperty("--rows", this.#segmentsOf(number).length);
      this.#blockWatcher.observe(block);
      return block;
    });
    $("segments").replaceChildren(...this.#blocks);
  }

  clear() {
    this.#blockWatcher.disconnect();
    this.#rowWatcher.disconnect();
    this.#rows.clear();
    this.#visible.clear();
    $("segments").replaceChildren();
  }

  /** Make the segment the active one, and give its row. */
  activate(segment) {
    const former = this.active;
    this.active = segment;
    const number = Math.floor(this.order.indexOf(segment) / BLOCK_SIZE);
    // With its neighbours in place, the row stays where it is scrolled to.
    for (const near of [number - 1, number, number + 1]) this.#fill(near);
    this.refresh(former);
    this.refresh(segment);
    return this.#rows.get(segment);
  }

  /** Its row, if that has been made. */
  rowOf(segment) {
    return this.#rows.get(segment);
  }

  refresh(segment) {
    const row = this.#rows.get(segment);
    if (row) fillRow(row, segment, segment === this.active);
  }

  /** The segment whose row holds the node. */
  segmentAt(node) {
    return this.#work.segments[node.closest(".segment")?.dataset.index];
  }

  #segmentsOf(number) {
    return this.order.slice(number * BLOCK_SIZE, (number + 1) * BLOCK_SIZE);
  }

  #fill(number) {
    const block = this.#blocks[number];
    if (!block || block.firstChild) return;
    this.#blockWatcher.unobserve(block);
    for (const segment of this.#segmentsOf(number)) {
      const row = newRow(segment, this.#work.summary);
      this.#rows.set(segment, row);
      this.refresh(segment);
      this.#rowWatcher.observe(row);
      block.append(row);
    }
  }

  #onBlocks(entries) {
    for (const { isIntersecting, target } of entries) {
      if (isIntersecting) this.#fill(this.#blocks.indexOf(target));
    }
  }

  #onRows(entries) {
    for (const { isIntersecting, target } of entries) {
      if (isIntersecting) this.#visible.add(this.segmentAt(target));
      else this.#visible.delete(this.segmentAt(target));
    }
    this.dispatchEvent(new Event("scroll"));
  }
}

"""How long the desk keeps a reviewer waiting, in a long document and in a short one. Needs Chromium and Playwright."""

from itertools import islice
from pathlib import Path
from statistics import median, quantiles

from browser import open_document, served_page
from common import parser_for, print_table, timed

from nsst.base.files.text import read_lines

SIZES = (50, 5000)
TRIES = 20
# Jumps to ten places from top to bottom, scrolls 60 pixels a frame at each, and gives each frame's milliseconds.
SCROLL = """async () => {
  const frame = () => new Promise(requestAnimationFrame);
  const durations = [];
  let last = await frame();
  for (let place = 0; place < 10; place++) {
    scrollTo(0, (place * document.documentElement.scrollHeight) / 10);
    for (let step = 0; step < 30; step++) {
      scrollBy(0, 60);
      const now = await frame();
      durations.push(now - last);
      last = now;
    }
  }
  return durations;
}"""
# Notes the milliseconds from the next key to the answer of a route, without Playwright's own delays.
WATCH = """route => {
  window.waited = null;
  addEventListener("keydown", ({ timeStamp }) => {
    const watcher = new PerformanceObserver(entries => {
      const entry = entries.getEntries().find(({ name, startTime }) => name.endsWith(route) && startTime > timeStamp);
      if (!entry) return;
      window.waited = entry.responseEnd - timeStamp;
      watcher.disconnect();
    });
    watcher.observe({ type: "resource" });
  }, { once: true, capture: true });
}"""


def milliseconds_until(page, key, route):
    page.evaluate(WATCH, route)
    page.keyboard.press(key)
    return page.wait_for_function("() => window.waited").json_value()


def measure(model, lines):
    """A long document is still being drafted while all this is measured."""
    with served_page(model, 1280, 800) as page:
        opening, _ = timed(lambda: open_document(page, "a.txt", "\n".join(lines)))
        frames = page.evaluate(SCROLL)
        suggesting = []
        learning = []
        for _ in range(TRIES):
            page.wait_for_selector("#suggestion .rest")
            # No draft starts so, and the server must search anew.
            suggesting.append(milliseconds_until(page, "Q", "desk/complete"))
            page.keyboard.press("Backspace")
            page.keyboard.press("End")
            page.wait_for_timeout(500)  # Enter does not confirm a draft that has only just appeared
            learning.append(milliseconds_until(page, "Enter", "desk/confirm"))
        reloading, _ = timed(lambda: (page.reload(), page.wait_for_selector("#suggestion .rest")))
    return {
        "From choosing the file to the first draft": f"{opening:.1f} s",
        "A frame while scrolling: median, 95th percentile, longest": (
            f"{median(frames):.0f}, {quantiles(frames, n=20, method='inclusive')[-1]:.0f}, {max(frames):.0f} ms"
        ),
        "From a key to a new suggestion, median": f"{median(suggesting):.0f} ms",
        "From Enter to a lesson on disk, median": f"{median(learning):.0f} ms",
        "Reloading the page": f"{reloading:.1f} s",
    }


def main():
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--input", type=Path, nargs="+", required=True, help=f"files of {max(SIZES):,} lines in all")
    options = parser.parse_args()
    lines = dict.fromkeys(line for path in options.input for line in read_lines(path) if any(map(str.isalpha, line)))
    documents = [list(islice(lines, size)) for size in SIZES]
    columns = [measure(options.model, document) for document in documents]
    header = ["Measure", *(f"{len(document):,} segments" for document in documents)]
    print_table(header, *([name, *(column[name] for column in columns)] for name in columns[0]))


if __name__ == "__main__":
    main()

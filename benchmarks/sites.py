"""Translate a documentation site, build it before and after with its own tool, and compare the two builds.

  python benchmarks/sites.py --model M --work-dir W --site attrs-26.1.0 --pages docs \\
      --build 'sphinx-build -q -D intersphinx_timeout=1 docs built'

The command runs in a copy of the site, and must write its HTML to `built`. A finished build of the original is reused.
"""

import re
import shutil
import subprocess
from collections import Counter
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote, urlsplit

import lxml.html
from common import NSST, parser_for, print_table

# What differs between two builds of the same pages: colours, folders, line numbers and times.
_INCIDENTAL = re.compile(r"\x1b\[[\d;]*m|/(?:before|after)/|\d+")
_COMPLAINT = re.compile(r"warning|error|does not (?:exist|contain)", re.IGNORECASE)


class Build(NamedTuple):
    pages: int
    complaints: Counter[str]
    links: int
    broken_links: set[tuple[str, str]]
    code: Counter[tuple[str, str]]


def built(site: Path, command: str) -> Build:
    log = site / "build.log"
    if not log.exists():
        process = subprocess.run(command, shell=True, cwd=site, capture_output=True, text=True)
        if process.returncode:
            raise SystemExit(f"the build in {site} failed:\n{process.stdout}{process.stderr}")
        log.write_text(process.stdout + process.stderr)
    complaints = Counter(_INCIDENTAL.sub("", line) for line in log.read_text().splitlines() if _COMPLAINT.search(line))
    root = (site / "built").resolve()
    pages = {path: lxml.html.parse(path) for path in root.rglob("*.html") if path.stat().st_size}
    anchors = {path: set(page.xpath("//@id | //a/@name")) for path, page in pages.items()}
    links = [(path, link) for path, page in pages.items() for link in page.xpath("//a/@href | //img/@src")]
    broken = {(str(path.relative_to(root)), link) for path, link in links if not leads_anywhere(path, link, anchors)}
    code = Counter(
        (str(path.relative_to(root)), block.text_content())
        for path, page in pages.items()
        for block in page.iter("pre")
    )
    return Build(len(pages), complaints, len(links), broken, code)


def leads_anywhere(page: Path, link: str, anchors: dict[Path, set[str]]) -> bool:
    """Links to other sites are not followed."""
    address = urlsplit(link)
    if address.scheme or address.netloc or address.path.startswith("/"):
        return True
    target = (page.parent / unquote(address.path)).resolve() if address.path else page
    target = target / "index.html" if target.is_dir() else target
    return target.exists() and (not address.fragment or unquote(address.fragment) in anchors.get(target, ()))


def main() -> None:
    parser = parser_for(__doc__, data=False, work_dir=True)
    parser.add_argument("--model", type=Path, required=True)
    parser.add_argument("--site", type=Path, required=True, help="the project, with the generator's settings")
    parser.add_argument("--pages", type=Path, required=True, help="the folder of its pages, within it")
    parser.add_argument("--build", required=True, help="the shell command that builds it")
    options = parser.parse_args()
    before = options.work_dir / "before"
    after = options.work_dir / "after"
    if not before.exists():
        shutil.copytree(options.site, before)
    shutil.rmtree(after, ignore_errors=True)
    shutil.copytree(options.site, after)
    folders = ["--input", options.site / options.pages, "--output", after / options.pages]
    subprocess.run([*NSST, "translate", "--model", options.model, "--jobs", "1", *folders], check=True)
    old = built(before, options.build)
    new = built(after, options.build)
    faults = {
        "Warnings and errors": (old.complaints.total(), new.complaints.total(), list(new.complaints - old.complaints)),
        "Broken links": (len(old.broken_links), len(new.broken_links), sorted(new.broken_links - old.broken_links)),
        "Code blocks": (old.code.total(), new.code.total(), [*(new.code - old.code), *(old.code - new.code)]),
    }
    print_table(
        ["", "Before", "After", "New or changed"],
        ["Pages", old.pages, new.pages, ""],
        ["Links", old.links, new.links, ""],
        *([name, first, second, len(changed)] for name, (first, second, changed) in faults.items()),
    )
    for name, (_, _, changed) in faults.items():
        for fault in changed:
            print(f"{name}: {str(fault)[:300]}")


if __name__ == "__main__":
    main()

"""Real files of each format: unchanged by a translator that changes nothing, and sound after a real one.

Takes folders of any files, such as unpacked packages. Needs aapt2 and soffice on PATH.
"""

import json
import re
import shutil
import subprocess
import tempfile
import zipfile
from collections import Counter, defaultdict
from collections.abc import Callable
from pathlib import Path
from time import process_time
from typing import Any

from common import NSST, parser_for, print_table
from markdown_it import MarkdownIt

from nsst.documents.document import Edit, Editor, Passage
from nsst.documents.formats import FORMATS, format_of, is_configuration, open_document, reader_of
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError

ENGLISH = ReadOptions("en")
# A file's start, its part that is repeated with a number in it, and its end.
SAMPLES = {
    "markdown": ("", "## Step {0}\n\nOpen *the* file `{0}`, and [print](p.md)\nthe table.\n\n- Close it.\n\n", ""),
    "json": ("{", '"key{0}": {{"open": "Open the file {0}", "count": {0}}},\n', '"last": "End"}'),
    "android": ("<resources>", '<string name="s{0}">You can\\\'t <b>open</b> file {0}.</string>\n', "</resources>"),
    "srt": ("", "{0}\n00:00:01,000 --> 00:00:02,000\n<i>Open the file {0}\nand print it.</i>\n\n", ""),
    "vtt": ("WEBVTT\n\n", "00:01.000 --> 00:02.000\nOpen the <b>file</b> {0}\nand print it.\n\n", ""),
    "pptx": ("<sld>", '<p><r><t>Open the </t></r><r><rPr b="1"/><t>file {0}</t></r></p>', "</sld>"),
    "xlsx": ("<sst>", "<si><t>Open the file {0}</t></si>", "</sst>"),
    "odt": ("<a><body><text>", '<p>Open the <span style-name="b">file {0}</span></p>', "</text></body></a>"),
}
MAIN_PARTS = {"pptx": "<presentation/>", "xlsx": "<workbook/>", "odt": "<manifest/>"}


def json_keys(path: Path) -> Any:
    def keys(value: Any) -> Any:
        return [keys(inner) for inner in value] if isinstance(value, list) else "" if isinstance(value, str) else value

    return json.loads(path.read_bytes(), object_pairs_hook=lambda pairs: [(key, keys(value)) for key, value in pairs])


def markdown_structure(path: Path) -> Any:
    """Its blocks, and each one's code and addresses."""
    text = re.sub(r"(?s)\A---\n.*?\n---\n", "", path.read_text(encoding="utf-8-sig"))
    return [
        (
            block.type,
            block.tag,
            block.content if block.type in ("fence", "code_block") else "",
            Counter(" ".join(token.content.split()) for token in block.children or () if token.type == "code_inline"),
            Counter(
                token.attrs[key] for token in block.children or () for key in ("href", "src") if key in token.attrs
            ),
        )
        for block in MarkdownIt().enable(["table", "strikethrough"]).parse(text)
    ]


def cue_times(path: Path) -> Any:
    """Each line of times, and whether text follows it."""
    lines = [*path.read_bytes().replace(b"\0", b"").splitlines(), b""]
    return [(line, bool(after.strip())) for line, after in zip(lines, lines[1:], strict=False) if b"-->" in line]


def aapt2_compiles(path: Path) -> bool:
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "values", "strings.xml")
        copy.parent.mkdir()
        shutil.copy(path, copy)
        subprocess.run(["aapt2", "compile", "-o", folder, copy], check=True, capture_output=True)
    return True


def libreoffice_opens(path: Path) -> bool:
    profile = f"-env:UserInstallation={(scratch / 'office').as_uri()}"
    with tempfile.TemporaryDirectory() as folder:
        command = ["soffice", profile, "--headless", "--convert-to", "pdf", "--outdir", folder, path]
        subprocess.run(command, check=True, capture_output=True)
        return Path(folder, f"{path.stem}.pdf").stat().st_size > 0


TOOLS: dict[str, Callable[[Path], Any]] = {
    "markdown": markdown_structure,
    "json": json_keys,
    "android": aapt2_compiles,
    "srt": cue_times,
    "vtt": cue_times,
    "pptx": libreoffice_opens,
    "xlsx": libreoffice_opens,
    "odt": libreoffice_opens,
}


def verdict(name: str, path: Path) -> Any:
    """What the format's tool makes of a file; None if it refuses it."""
    try:
        return TOOLS[name](path)
    except (OSError, ValueError, subprocess.CalledProcessError):
        return None


def unchanged(passage: Passage) -> Edit:
    return Edit([passage.content] if isinstance(passage.content, str) else passage.content)


def in_capitals(passage: Passage) -> Edit:
    return Edit([piece.upper() if isinstance(piece, str) else piece for piece in unchanged(passage).pieces])


def files_by_format(folders: list[Path]) -> tuple[dict[str, dict[Path, int]], list[str]]:
    """The distinct files that have text, each with its number of segments; and why others were refused."""
    names = {reader_of(FORMATS[name]): name for name in TOOLS}
    files: dict[str, dict[Path, int]] = defaultdict(dict)
    refusals = []
    seen = set()
    for path in sorted(path for folder in folders for path in folder.rglob("*") if path.is_file()):
        if format_of(path) not in (FORMATS[name] for name in (*TOOLS, "xml")) or path.read_bytes() in seen:
            continue
        seen.add(path.read_bytes())
        if is_configuration(path, "en"):
            continue
        try:
            document = open_document(path, ENGLISH)
            if type(document) in names and (count := len(document.passages("en", "de"))):
                files[names[type(document)]][path] = count
        except NsstError as error:
            refusals.append(str(error))
    return files, refusals


def round_trips(files: dict[str, dict[Path, int]]) -> None:
    rows = []
    for name in TOOLS:
        outputs = {path: open_document(path, ENGLISH).rewritten(Editor("en", "de", unchanged)) for path in files[name]}
        same = sum(path.read_bytes() == output for path, output in outputs.items())
        rows.append([name, len(outputs), sum(files[name].values()), same])
    print_table(["Format", "Files", "Segments", "The same bytes"], *rows)


def translations(files: dict[str, dict[Path, int]], model: Path, most_files: int, most_segments: int) -> None:
    """Of each format, the longest files within the limit that its tool accepts."""
    rows = []
    for name in TOOLS:
        folder, output = scratch / name, scratch / f"{name}-translated"
        folder.mkdir()
        wanted = max(most_files // 4, 1) if FORMATS[name].is_binary else most_files  # LibreOffice starts slowly
        expected: dict[str, Any] = {}
        for path, count in sorted(files[name].items(), key=lambda item: -item[1]):
            if count <= most_segments and len(expected) < wanted and (original := verdict(name, path)):
                copy = shutil.copy(path, folder / f"{len(expected)}-{path.name}")
                expected[Path(copy).name] = original
        command = [*NSST, "translate", "--model", model, "--input", folder, "--output", output, "--jobs", "1"]
        report = subprocess.run(command, check=False, stderr=subprocess.PIPE, text=True).stderr
        failed = [file for file, original in expected.items() if verdict(name, output / file) != original]
        summary = re.search("segments: (.*)", report)
        rows.append([name, len(expected), len(expected) - len(failed), summary and summary[1], " ".join(failed)])
    print_table(["Format", "Files", "Passed by its tool", "Segments", "Failed"], *rows)


def time_by_size() -> None:
    """Reading a file and writing it in capitals."""
    rows = []
    for name, (start, repeated, end) in SAMPLES.items():
        seconds = []
        for count in (2_000, 20_000):
            path = scratch / "long"
            text = start + "".join(map(repeated.format, range(count))) + end
            if name in MAIN_PARTS:
                with zipfile.ZipFile(path, "w") as package:
                    package.writestr("main.xml", MAIN_PARTS[name])
                    package.writestr("content.xml", text)
            else:
                path.write_text(text, encoding="utf-8")
            started = process_time()
            open_document(path, ENGLISH, FORMATS[name]).rewritten(Editor("en", "de", in_capitals))
            seconds.append(process_time() - started)
        rows.append([name, *(f"{each:.2f}" for each in seconds), f"{seconds[1] / seconds[0]:.1f}"])
    print_table(["Format", "Seconds for 2,000 parts", "For 20,000", "Ratio"], *rows)


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("folders", type=Path, nargs="*", help="without any, the time by size is measured")
    parser.add_argument("--model", type=Path, help="from English; without it, only the round trips are made")
    parser.add_argument("--most-files", type=int, default=20, help="to translate, of each text format")
    parser.add_argument("--most-segments", type=int, default=100, help="in a file that the model translates")
    parser.add_argument("--keep", type=Path, help="a new folder for the translations")
    options = parser.parse_args()
    with tempfile.TemporaryDirectory() as temporary:
        scratch = (options.keep or Path(temporary)).resolve()
        scratch.mkdir(exist_ok=True)
        if options.folders:
            chosen, refused = files_by_format(options.folders)
            print(f"{len(refused)} files refused", *refused, "", sep="\n")
            round_trips(chosen)
            if options.model:
                translations(chosen, options.model, options.most_files, options.most_segments)
        else:
            time_by_size()

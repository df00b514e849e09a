"""Real messages through a model: are any damaged or left empty? And does time grow in step with a message's size?

`--packages` is a folder into which Debian's libgtk-3-common, libgtk-4-common, qttranslations5-l10n, sphinx-common and
sphinx-doc are unpacked. `--icu` is a JSON file of ICU messages, such as `locales/en-US.json` of npm's lighthouse.
No check here uses nsst's own parsers. Needs gettext on PATH, and the extra `bench`.
"""

import json
import random
import re
import struct
import subprocess
import tempfile
import timeit
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from time import process_time
from typing import Any, NamedTuple

import docutils.core
import docutils.nodes
from babel import Locale
from babel.messages import mofile, pofile
from common import NSST, parser_for, print_table
from pyicumessageformat import Parser

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.translating import translate_message

PERCENT = re.compile(r"%(?:\(\w+\)|\d\$)?[-+#0']*[\d*]*(?:\.[\d*]+)?(?:l{1,2}|z)?[diuxXfgscpr]|%L?[\dn]")
MARKUP = re.compile(r"</?\w+(?:\s+\w+=[^<>]*)?/?>|&\w+;|\{\w*\}|:\w+:`[^`]+`|``.+?``|(?<![\w-])--\w[\w-]*|\n")
# One syntax's part of a message that is repeated.
SIZE_SAMPLES = {
    "printf": "Copy %s to %<PRIu64> now. ",
    "braces": "Copy {x!r:>{w}} now. ",
    "ICU": "Copy {n, plural, one {# file} other {# files}} now. ",
    "HTML": 'Open <a href="x">the <b>file</b></a> now. ',
    "Markdown": "Open [the *file*](x) `now`. ",
    "reStructuredText": "Open :ref:`the file <x>` and :func:`now`. ",
    "POD": "Open I<the file> C<now>. ",
    "shortcodes": "Open [b]the file[/b] now. ",
    ":name": "Open :file now. ",
    "layout": "  -f, --file   open the file that is\n               named here\n",
}


class Entry(NamedTuple):
    text: str
    flag: str = ""
    accelerator: str = ""  # its sign, if the people who translated the message took it for one


def gettext_entries(paths: Sequence[Path], flag: str, sign: str) -> Iterator[Entry]:
    for path in paths:
        with path.open("rb") as stream:
            for message in mofile.read_mo(stream):
                if isinstance(message.id, str) and message.id:
                    yield entry_of(message.id, str(message.string), flag, sign)


def qt_entries(paths: Sequence[Path]) -> Iterator[Entry]:
    """A QM file is a row of blocks. That of the messages is a row of tagged fields."""
    for path in paths:
        data = path.read_bytes()
        offset = 16
        while data[offset : offset + 1] not in (b"\x69", b""):
            offset += 5 + struct.unpack_from(">I", data, offset + 1)[0]
        if offset >= len(data):
            continue
        end = offset + 5 + struct.unpack_from(">I", data, offset + 1)[0]
        offset += 5
        fields = {}
        while offset < end:
            tag = data[offset]
            if tag == 1:
                yield entry_of(fields[6].decode(), fields[3].decode("utf-16-be"), "qt-format", "&")
                offset += 1
            else:
                length = max(struct.unpack_from(">i", data, offset + 1)[0], 0)
                fields[tag] = data[offset + 5 : offset + 5 + length]
                offset += 5 + length


def entry_of(text: str, translation: str, flag: str, sign: str) -> Entry:
    """Compiled catalogues have lost their flags. A message gets one if its translation has the same directives."""
    directives = sorted(PERCENT.findall(text))
    is_format = directives and directives == sorted(PERCENT.findall(translation))
    is_format = is_format and (flag == "qt-format" or "%" not in PERCENT.sub("", text.replace("%%", "")))
    marked = [re.findall(rf"\w*{sign}\w+;?", side) for side in (text, translation)] if sign else [[], []]
    has_accelerator = len(marked[0]) == len(marked[1]) == 1 and not marked[0][0].endswith(";")
    # A name such as `page_size` is the same on both sides.
    has_accelerator = has_accelerator and marked[0][0].lower() != marked[1][0].lower()
    return Entry(text, flag if is_format else "", sign if has_accelerator else "")


def catalogue_damage(entry: Entry, translation: str) -> bool:
    def skeleton(text: str) -> object:
        return Counter(PERCENT.findall(text)), Counter(MARKUP.findall(text)), re.match(r"\s*", text).group()

    marks = re.findall(rf"{entry.accelerator}[^\W_]", translation.replace("&&", "")) if entry.accelerator else [""]
    return skeleton(entry.text) != skeleton(translation) or len(marks) != 1


def rst_tree(text: str) -> Any:
    settings = {"report_level": 5, "halt_level": 5, "file_insertion_enabled": False}
    return docutils.core.publish_doctree(text, settings_overrides=settings)


def rst_entries(paths: Sequence[Path]) -> Iterator[Entry]:
    """The paragraphs that have inline markup, as Sphinx puts them into a catalogue."""
    for path in paths:
        for paragraph in rst_tree(path.read_text()).findall(docutils.nodes.paragraph):
            if re.search("[`*]", paragraph.rawsource):
                yield Entry(paragraph.rawsource.replace("\n", " "))


def rst_damage(entry: Entry, translation: str) -> bool:
    """By docutils, to which Sphinx's roles are `problematic`. Only a reference's title and emphasis may change."""

    def skeleton(text: str) -> object:
        inline = rst_tree(text).findall(lambda node: isinstance(node, docutils.nodes.Inline))
        nodes = [node for node in inline if not isinstance(node.parent.parent, docutils.nodes.system_message)]
        kept = (
            re.sub(r"`[^`<]+<", "`<", node.rawsource) * (node.tagname not in ("emphasis", "strong")) for node in nodes
        )
        return Counter(zip((node.tagname for node in nodes), kept, strict=True))

    return skeleton(entry.text) != skeleton(translation)


def icu_arguments(nodes: list[Any], categories: set[str] | None) -> Iterator[object]:
    """Raises ValueError if a plural has other categories than those given."""
    for node in nodes:
        if isinstance(node, dict):
            options = node.get("options", {})
            names = {name for name in options if name[0] != "="}
            if categories and node.get("type") == "plural" and names != categories:
                raise ValueError(names)
            yield node["name"], node.get("type"), str(node.get("format"))
            for option in options.values():
                yield from icu_arguments(option, categories)


def is_icu(text: str) -> bool:
    """Whether it has an argument, and is well formed."""
    try:
        return any(icu_arguments(Parser().parse(text), None))
    except SyntaxError:
        return False


def icu_damage(entry: Entry, translation: str, language: str) -> bool:
    categories = {"other", *Locale.parse(language).plural_form.tags}
    try:
        arguments = set(icu_arguments(Parser().parse(translation), categories))
    except (SyntaxError, ValueError):
        return True
    markdown = [set(re.findall(r"`[^`]+`|\]\([^()]*\)", text)) for text in (entry.text, translation)]
    return arguments != set(icu_arguments(Parser().parse(entry.text), None)) or markdown[0] != markdown[1]


def translate(model: Path, source: Path) -> tuple[Path, int]:
    """The translated file, and how many messages were named as untranslated."""
    output = source.with_name("translated" + source.suffix)
    command = [*NSST, "translate", "--model", model, "--input", source, "--output", output, "--no-memory", "--jobs", 1]
    finished = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=True)
    return output, finished.stderr.count("left untranslated")


def through_po(entries: Sequence[Entry], model: Path, folder: Path) -> tuple[list[str], int, int]:
    """The translations, how many are empty, and how many errors msgfmt finds."""
    blocks = ['msgid ""\nmsgstr "Content-Type: text/plain; charset=UTF-8\\n"\n']
    for number, entry in enumerate(entries):
        flags = f"#, {entry.flag}\n" if entry.flag else ""
        blocks.append(f'{flags}msgctxt "{number}"\nmsgid {pofile.escape(entry.text)}\nmsgstr ""\n')
    (folder / "messages.po").write_text("\n".join(blocks))
    output, _ = translate(model, folder / "messages.po")
    errors = set()
    for sign in "&_":
        command = ["msgfmt", "--check", f"--check-accelerators={sign}", "--use-fuzzy", "-o", "/dev/null", str(output)]
        report = subprocess.run(command, capture_output=True, text=True).stderr
        errors |= {line for line in report.splitlines() if re.search(r":\d+: (?!warning)", line)}
    for error in sorted(errors):
        print(error)
    with output.open("rb") as stream:
        by_context = {message.context: message.string for message in pofile.read_po(stream)}
    translations = [by_context[str(number)] for number in range(len(entries))]
    return translations, translations.count(""), len(errors)


def through_json(entries: Sequence[Entry], model: Path, folder: Path) -> tuple[list[str], int, str]:
    """Here no flag helps."""
    (folder / "messages.json").write_text(json.dumps([entry.text for entry in entries]))
    output, untranslated = translate(model, folder / "messages.json")
    return json.loads(output.read_bytes()), untranslated, "-"


def growth(sample: str) -> float:
    """How many times longer a message takes that is ten times as long, with a translator that costs nothing."""

    def seconds(repeats: int, runs: int) -> float:
        message = Message(sample * repeats, frozenset({"keep-lines"}))
        if failure := translate_message(message, SyntaxContext("ru"), list).failure:
            raise ValueError(failure)
        # timeit turns the garbage collector off, whose work depends on all else that this process holds.
        timer = timeit.Timer(lambda: translate_message(message, SyntaxContext("ru"), list), timer=process_time)
        return min(timer.repeat(3, runs)) / runs

    return seconds(1000, 1) / seconds(100, 10)


def main() -> None:
    parser = parser_for(__doc__, data=False)
    parser.add_argument("--model", type=Path, required=True, help="from English")
    parser.add_argument("--language", default="de", help="the model's target")
    parser.add_argument("--packages", type=Path, required=True)
    parser.add_argument("--icu", type=Path, required=True)
    parser.add_argument("--seed", type=int, default=0, help="of the sample of messages")
    parser.add_argument("--show", type=Path, help="write all messages and their translations to this file")
    options = parser.parse_args()

    def sample(entries: Iterator[Entry], size: int) -> list[Entry]:
        distinct = sorted({entry for entry in entries if entry.text.strip()})
        return random.Random(options.seed).sample(distinct, min(size, len(distinct)))

    def files(pattern: str) -> list[Path]:
        return sorted(options.packages.rglob(pattern))

    catalogues = [
        *sample(gettext_entries(files("de/LC_MESSAGES/gtk?0.mo"), "c-format", "_"), 800),
        *sample(gettext_entries(files("de/LC_MESSAGES/sphinx.mo"), "python-format", ""), 300),
    ]
    catalogues += sample(qt_entries(files("*_de.qm")), 2000 - len(catalogues))
    icu = [
        value["message"] if isinstance(value, dict) else value
        for value in json.loads(options.icu.read_bytes()).values()
    ]
    sets: list[tuple[str, list[Entry], Callable[..., Any], Callable[[Entry, str], bool]]] = [
        ("GTK, Qt and Sphinx, as PO", catalogues, through_po, catalogue_damage),
        ("The same as JSON", catalogues, through_json, catalogue_damage),
        ("Sphinx's manual, as PO", sample(rst_entries(files("*.rst.txt")), 300), through_po, rst_damage),
        (
            "ICU, as JSON",
            sample((Entry(text) for text in icu if is_icu(text)), 300),
            through_json,
            lambda entry, translation: icu_damage(entry, translation, options.language),
        ),
    ]
    rows: list[Sequence[object]] = [["Messages", "Count", "Damaged", "Left untranslated", "msgfmt's errors"]]
    shown = []
    for name, entries, through, is_damaged in sets:
        with tempfile.TemporaryDirectory() as folder:
            translations, untranslated, errors = through(entries, options.model, Path(folder))
        pairs = list(zip(entries, translations, strict=True))
        damaged = [
            (entry, translation) for entry, translation in pairs if translation and is_damaged(entry, translation)
        ]
        for entry, translation in damaged:
            print(f"damaged: {entry.text!r}\n         {translation!r}")
        rows.append([name, len(entries), len(damaged), untranslated, errors])
        shown += [[name, *entry, translation] for entry, translation in pairs]
    if options.show:
        options.show.write_text("".join(json.dumps(row, ensure_ascii=False) + "\n" for row in shown))
    print_table(*rows)
    times = ([name, f"{growth(text):.1f}"] for name, text in SIZE_SAMPLES.items())
    print_table(["Syntax", "Time for ten times the size"], *times)


if __name__ == "__main__":
    main()

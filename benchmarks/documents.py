"""Documents in, documents out: round trips, gettext catalogues, inline markup, DOCX, XLIFF, and time by size.

Needs gettext and soffice on PATH, and translate-toolkit from the extra `bench`.
"""

import codecs
import re
import subprocess
import tempfile
import zipfile
from collections import Counter
from collections.abc import Iterator
from html import escape
from pathlib import Path
from time import process_time
from typing import Any

import lxml.html
import sacrebleu
from common import NSST, ROOT, parser_for, print_table
from lxml import etree
from translate.storage import po, xliff, xliff2

from nsst.base.compute.workers import Workers, single_threaded_blas
from nsst.base.files.atomic import write_lines
from nsst.base.files.text import base_language, read_lines
from nsst.documents.document import Edit, Editor, Passage
from nsst.documents.formats import open_document
from nsst.documents.source import ReadOptions
from nsst.engine import Engine
from nsst.engine.rewriting import Rewriter
from nsst.search.hypothesis import Hypothesis
from nsst.text.offsets import Span, SpanLink
from nsst.translation.choice import choose
from nsst.translation.results import Translation
from nsst.translation.tags.tagged_segments import translate_segment

INLINE = ("a", "span", "b", "i", "em", "strong", "code", "sub", "sup", "img")
BLOCKS = "//p[@id] | //h1[@id] | //h2[@id] | //h3[@id]"
TRANSLATED = ("alt", "title", "lang", "placeholder")
PARTS = ("round-trips", "catalogues", "pages", "lines", "docx", "xliff", "time")


def translate(model: Path, source: Path, output: Path, *options: str) -> str:
    """The closing line."""
    command = [*NSST, "translate", "--model", model, "--input", source, "--output", output, "--jobs", "1", *options]
    return (
        subprocess.run(command, check=True, stderr=subprocess.PIPE, text=True)
        .stderr.rpartition("segments: ")[2]
        .strip()
    )


def convert(path: Path, ending: str, folder: Path) -> Path:
    profile = f"-env:UserInstallation={(scratch / 'office').as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", ending, "--outdir", folder, path]
    subprocess.run(command, check=True, capture_output=True)
    return folder / f"{path.stem}.{ending}"


def letter() -> Path:
    path = scratch / "letter.docx"
    return path if path.exists() else convert(ROOT / "tests/fixtures/letter.fodt", "docx", scratch)


def emptied_catalogues() -> Iterator[Path]:
    for path in sorted((data / "catalogs").glob("*.po")):
        catalogue = po.pofile.parsefile(str(path))
        for unit in (unit for unit in catalogue.units if not unit.isheader()):
            unit.target = [""] * len(unit.target.strings) if unit.hasplural() else ""
        (copy := scratch / "empty" / path.name.split(".")[1] / path.name).parent.mkdir(parents=True, exist_ok=True)
        copy.write_bytes(bytes(catalogue))
        yield copy


def rewritten(path: Path, codec: str | None) -> Path:
    """By a translator that returns its input, or spells each word in another way."""

    def words(text: str, *_: object) -> Translation:
        links = [SpanLink(Span(*word.span()), Span(*word.span())) for word in re.finditer(r"\w+|\S", text)]
        return Translation(codecs.encode(text, codec) if codec else text, [Hypothesis([], [], 0)], links=links)

    def edit(passage: Passage) -> Edit:
        content = passage.content
        return Edit([words(content).text] if isinstance(content, str) else translate_segment(content, words)[0])

    language = base_language(next(iter(re.findall(r"\.(\w+)(?=\.)", path.name)), "en"))
    output = scratch / f"x{path.name}"
    output.write_bytes(open_document(path, ReadOptions(language)).rewritten(Editor(language, language, edit)))
    return output


def content(path: Path) -> Any:
    if path.suffix != ".docx":
        return path.read_bytes()
    with zipfile.ZipFile(path) as package:
        return [(name, package.read(name)) for name in package.namelist()]


def canonical(path: Path) -> str:
    """C14N, or the text, without white space."""
    if path.suffix == ".txt":
        return "".join(path.read_text(encoding="utf-8").split())
    tree = etree.parse(path) if path.suffix == ".xml" else lxml.html.parse(path)
    return "".join(etree.tostring(tree, method="c14n").decode().split())


def round_trips() -> None:
    texts = [*data.glob("manual-pages/*.html"), *data.glob("*.xml"), *data.glob("*.txt")]
    # Catalogues lose their empty entries first, which any translator fills; the next row is about such entries.
    (scratch / "full").mkdir()
    for path in data.glob("catalogs/*.po"):
        subprocess.run(["msgattrib", "--translated", "-o", scratch / "full" / path.name, path], check=True)
    documents = [*texts, *(scratch / "full").iterdir(), letter()]
    same = sum(content(rewritten(path, None)) == content(path) for path in documents)
    back = sum(canonical(rewritten(rewritten(path, "rot13"), "rot13")) == canonical(path) for path in texts)
    units = [
        unit for path in emptied_catalogues() for unit in po.pofile.parsefile(str(rewritten(path, None))).units[1:]
    ]
    copied = sum(
        set(map(str, getattr(u.target, "strings", [u.target])))
        <= set(map(str, getattr(u.source, "strings", [u.source])))
        for u in units
    )
    print_table(
        ["Translator", "Comes back", "Result"],
        ["returns its input", "byte for byte", f"{same} of {len(documents)} documents"],
        ["returns its input", "as the message of an emptied catalogue", f"{copied:,} of {len(units):,} entries"],
        ["ROT13, twice", "in canonical form, white space aside", f"{back} of {len(texts)} documents"],
    )


def catalogues() -> None:
    rows = []
    for folder in sorted({path.parent for path in emptied_catalogues()}):
        if (language := base_language(folder.name)) not in models:
            continue
        summary = translate(models[language], folder, output := scratch / "filled" / folder.name)
        command = ["msgfmt", "--check", "--use-fuzzy", "-o", str(scratch / "out.mo")]
        passed = [subprocess.run([*command, path]).returncode == 0 for path in output.iterdir()]
        rows.append([folder.name, f"en-{language}", f"{sum(passed)} of {len(passed)}", summary])
    print_table(["Catalogues", "Model", "Pass msgfmt", "Segments"], *rows)


def text_of(element: Any) -> str:
    return " ".join("".join(element.itertext()).split())


def outline(page: Any) -> list[Any]:
    """Each element that is not inline, with its depth and the attributes that are not translated."""
    return [
        (own.tag, len(list(own.iterancestors())), {k: v for k, v in own.items() if k not in TRANSLATED})
        for own in page.iter()
        if own.tag not in INLINE
    ]


def marked(block: Any) -> Counter[tuple[str, str]]:
    """Each inline element's kind and text. The German pages link to German pages."""
    elements = (own for own in block.iterdescendants("*") if text_of(own))
    return Counter((f"{e.tag}.{e.get('class')} {e.get('href', '').partition('/')[2]}", text_of(e)) for e in elements)


def enclosed(blocks: list[tuple[Any, Any, Any]]) -> str:
    """Of the reference's elements whose text stands in our translation, those that we put around exactly that."""
    counts = Counter[str]()
    for source, ours, theirs in blocks:
        kinds = Counter(kind for kind, _ in marked(source).elements())
        for (kind, text), wanted in marked(theirs).items():
            agreeing = min(
                wanted, kinds[kind], len(re.findall(rf"(?<![\w-]){re.escape(text)}(?![\w-])", text_of(ours)))
            )
            counts.update(agreeing=agreeing, exact=min(agreeing, marked(ours)[kind, text]))
            if options.verbose and marked(ours)[kind, text] < agreeing:
                print(f"{text!r}: {' '.join(lxml.html.tostring(ours, encoding='unicode').split())}\n")
    return f"{counts['exact']} of {counts['agreeing']} ({counts['exact'] / counts['agreeing']:.1%})"


def tagged_lines() -> None:
    """Another maker's help, in line mode."""
    sides = (read_lines(data / f"online-help.{language}") for language in ("en", "de"))
    pairs = [pair for pair in zip(*sides, strict=True) if "</" in pair[0]]
    write_lines(scratch / "tagged.en", (source for source, _ in pairs))
    translate(models["de"], scratch / "tagged.en", scratch / "tagged.de")
    # Lines are not escaped, and the model may write a sign of its own.
    escaped = (re.sub(r"&(?!\w+;)", "&amp;", line) for line in read_lines(scratch / "tagged.de"))
    outputs = zip(pairs, escaped, strict=True)
    blocks = [tuple(etree.fromstring(f"<p>{line}</p>") for line in (a, ours, b)) for (a, b), ours in outputs]
    tags = [[sorted(own.tag for own in side.iter()) for side in block] for block in blocks]
    empty = [sum(not text_of(own) for block in blocks for own in block[side].iterdescendants()) for side in (0, 1)]
    print_table(
        ["Lines with tags", "Result"],
        ["Well nested, with each element once", f"{sum(own[0] == own[1] for own in tags)} of {len(pairs)}"],
        ["Empty elements before and after", "{}, {}".format(*empty)],
        ["Elements around exactly the reference's text", enclosed(blocks)],
    )


def pages() -> None:
    (folder := scratch / "pages").mkdir()
    for path in data.glob("manual-pages/*.en.html"):
        (folder / path.name).write_bytes(path.read_bytes())
    translate(models["de"], folder, scratch / "pages-de", "--no-memory")
    counts, blocks = Counter[str](), []
    for path in sorted(folder.iterdir()):
        german = data / "manual-pages" / path.name.replace(".en.", ".de.")
        source, ours, theirs = map(lxml.html.parse, (path, scratch / "pages-de" / path.name, german))
        targets = [sorted(page.xpath("//@href | //@src")) for page in (source, ours)]
        counts.update(pages=1, trees=outline(source) == outline(ours), links=len(targets[0]))
        counts["kept"] += (Counter(targets[0]) & Counter(targets[1])).total()
        references = {block.get("id"): block for block in theirs.xpath(BLOCKS)}
        for a, b in zip(source.xpath(BLOCKS), ours.xpath(BLOCKS), strict=True):
            if text_of(a) and (reference := references.get(a.get("id"))) is not None:
                blocks.append((a, b, reference))
    sources, outputs, references = ([text_of(block) for block in side] for side in zip(*blocks, strict=True))
    write_lines(scratch / "bare.en", sources)
    translate(models["de"], scratch / "bare.en", scratch / "bare.de")
    scores = [
        sacrebleu.corpus_bleu(own, [references]).score for own in (outputs, list(read_lines(scratch / "bare.de")))
    ]
    print_table(
        ["Manual pages", "Result"],
        ["The same tree outside of inline markup", f"{counts['trees']} of {counts['pages']}"],
        ["Link targets kept", f"{counts['kept']} of {counts['links']}"],
        ["Inline elements around exactly the reference's text", enclosed(blocks)],
        [f"BLEU on {len(blocks)} paragraphs: in the pages, and bare", f"{scores[0]:.2f}, {scores[1]:.2f}"],
    )


def features(path: Path) -> dict[str, list[str]]:
    """What LibreOffice finds in a DOCX."""
    tree = etree.parse(convert(path, "fodt", scratch / f"read-{path.stem}"))
    spaces = {key: value for key, value in tree.getroot().nsmap.items() if key}
    bold = "//text:span[@text:style-name = //style:style[*/@fo:font-weight = 'bold']/@style:name]"
    paths = {"Headings": "//text:h", "Bold": bold, "Cells": "//table:table-cell", "Footnote": "//text:note-body"}
    paths |= {"Link": "//text:a[@xlink:href = 'https://example.org/help?a=1&b=2']"}
    found = {name: tree.xpath(path, namespaces=spaces) for name, path in paths.items()}
    return {name: ["".join(own.itertext()).strip() for own in elements] for name, elements in found.items()}


def docx() -> None:
    translate(models["de"], letter(), scratch / "letter-de.docx")
    before, after = features(letter()), features(scratch / "letter-de.docx")
    rows = ([name, f"{len(after[name])} of {len(before[name])}", "; ".join(after[name])] for name in before)
    print_table(["In LibreOffice", "Found", "Text"], *rows)


def with_bold(lines: list[str], opening: str, closing: str) -> list[str]:
    return [
        re.sub(r"(?<= )[a-z]{5,}(?= )", rf"{opening}\g<0>{closing}", escape(line, False), count=1) for line in lines
    ]


def xliff_files() -> None:
    lines, rows = list(read_lines(options.data / "manual-de/test.en"))[:40], []
    space = "urn:oasis:names:tc:xliff:document"
    for version, reader, code, unit, frame in [
        (
            "1.2",
            xliff.xlifffile,
            "g",
            '<trans-unit id="u{}"><source>{}</source></trans-unit>',
            '><file original="a" datatype="plaintext" source-language="en"><body>{}</body></file>',
        ),
        (
            "2.0",
            xliff2.Xliff2File,
            "pc",
            '<unit id="u{}"><segment><source>{}</source></segment></unit>',
            ' srcLang="en"><file id="f">{}</file>',
        ),
    ]:
        units = "".join(unit.format(*own) for own in enumerate(with_bold(lines, f'<{code} id="1">', f"</{code}>")))
        source, output = scratch / f"{version}.xlf", scratch / f"{version}.de.xlf"
        write_lines(source, [f'<xliff version="{version}" xmlns="{space}:{version}"{frame.format(units)}</xliff>'])
        translate(models["de"], source, output, "--no-memory")
        read = reader.parsefile(str(output)).units
        ours = ["".join(own.itertext()) for own in etree.parse(output).iter("{*}target")]
        agree = sum(str(own.target).split() == text.split() != [] for own, text in zip(read, ours, strict=True))
        codes = [
            len(list(etree.parse(output).iterfind(f".//{{*}}{side}/{{*}}{code}"))) for side in ("target", "source")
        ]
        rows.append([version, f"{agree} of {len(lines)}", "{} of {}".format(*codes)])
    print_table(["XLIFF", "Targets that translate-toolkit reads back", "Inline codes"], *rows)


def time_by_size() -> None:
    """Each tenth of a larger page is like the smaller one, but no paragraph stands twice."""
    engine = Engine.open(models["de"])
    rows = []
    lines = with_bold(sorted(read_lines(options.data / "manual-de/test.en"), key=len)[200:600], "<b>", "</b>")

    def page(own: list[str], joint: str) -> Path:
        write_lines(scratch / "page.html", ["<p>" + joint.join(own)])
        return scratch / "page.html"

    def translated(path: Path) -> None:
        document = open_document(path, ReadOptions("en"))
        Rewriter(engine, engine.guidance(), Workers(1)).rewrite(document)

    def seconds(work: Any, path: Path) -> float:
        started = process_time()
        with single_threaded_blas():
            work(path)
        return process_time() - started

    seconds(translated, page(lines[:5], "<p>"))
    for name, work, own, joint in [
        ("400 paragraphs, translated", translated, lines, "<p>"),
        ("20,000 paragraphs, ROT13", lambda path: rewritten(path, "rot13"), lines * 50, "<p>"),
        ("the same as one paragraph", lambda path: rewritten(path, "rot13"), lines * 50, " "),
    ]:
        small, large = (seconds(work, page(own[::step], joint)) for step in (10, 1))
        rows.append([name, f"{small:.2f}", f"{large:.2f}", f"{large / small:.1f}"])
    print_table(["HTML", "CPU seconds for a tenth", "For all", "Ratio"], *rows)


if __name__ == "__main__":
    parser = parser_for(__doc__)
    help = "work directories trained on manual-*, from English; one must be into German"
    parser.add_argument("--models", type=Path, nargs="+", required=True, help=help)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    parser.add_argument("--verbose", action="store_true", help="show the inline elements that miss")
    options = parser.parse_args()
    data, models = options.data / "documents", {choose(path).settings.target: path for path in options.models}
    with tempfile.TemporaryDirectory() as directory:
        scratch = Path(directory)
        for name, measure in zip(
            PARTS, (round_trips, catalogues, pages, tagged_lines, docx, xliff_files, time_by_size), strict=True
        ):
            if name in options.only:
                measure()

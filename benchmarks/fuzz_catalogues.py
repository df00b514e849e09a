"""Coverage-guided fuzzing of one catalogue format, with Atheris. A file that breaks a rule is saved as crash-*.

Any bytes must be refused with a message or else read. A file that is read must come back unchanged from a
translator that changes nothing, and any translation that is written into it must be read again as it was meant.
"""

import json
import logging
import sys
import tempfile
import zlib
from pathlib import Path

import atheris
from common import parser_for

from nsst.base.files.text import is_surely_utf8
from nsst.documents.checking import check_written
from nsst.documents.document import Document, Edit, Editor, Passage
from nsst.documents.formats import FORMATS, parse_document, reader_of
from nsst.documents.source import ReadOptions, Source
from nsst.errors import NsstError
from nsst.text.scripts import ANY_LETTER

TRANSLATIONS = (
    "x",
    "no",
    "é語😀 x",
    "a: 'b' #c",
    '"a\\',
    "a\n\n b\nc",
    "=a\t\x01\x85b",
    "[a], */ b;",
    "word " * 30 + "end",
)
FORMS = {name: {"stringUnit": {"state": "translated", "value": f"%lld {name}"}} for name in ("one", "other")}
STRINGS = {
    "Open": {},
    "a": {"comment": "b", "shouldTranslate": False},
    "n": {"localizations": {"en": {"variations": {"plural": FORMS}}, "de": FORMS["one"]}},
    "s": {"localizations": {"en": {"stringSet": {"state": "new", "values": ["a"]}}, "ru": {}}},
}
SEEDS = {
    "yaml": [
        "# a\nen:\n  a: &x b c # d\n  e: *x\n  n:\n    one: a file\n    other: '%{count} files'\n",
        'a: |-\n  b\n\n   c\nd: >2+ # e\n   f\n  g\n\nh: [i, {one: "j\\n", other: !!str k}]\n? l\n: m\n  n\n---\n- o\n',
    ],
    "properties": ["# a\n! b\nc.d = e \\\n   f\\n\\\n g\r\nh\\ i:\\u00e9 {0}\nj k é\nl\n"],
    "strings": ['/* a */\n"b" = "c \\"d\\" \\U00e9\\101"; // e\nf = g;\n"h";\n', "{ 'a' = \"b\nc\"; }"],
    "xcstrings": [json.dumps({"sourceLanguage": "en", "strings": STRINGS}, indent=indent) for indent in (None, 1)],
}
TOKENS = [
    *"\"'\\:=;#!&*|>-?[]{},\n\r\t",
    "\r\n",
    "\\\n",
    "\\u",
    "\\ud83d",
    ": ",
    "/*",
    "*/",
    "null",
    "\u2028",
    "\ufeff",
]


def unchanged(passage: Passage) -> Edit:
    return Edit([str(passage.content)])


def texts_of(document: Document) -> list[str]:
    """All texts of a file, in whichever language."""
    if options.format == "yaml":
        return [scalar.value for scalar in yaml_syntax.YamlReader(document.decoded.text, "file").scalars]
    if options.format == "xcstrings":
        return [string.value for string in json_strings(document.source.decoded().text, "file")]
    return [message.text for message in document.keyed_messages]


def check(data: bytes) -> None:
    kind = FORMATS[options.format]
    choice = zlib.crc32(data)
    text = TRANSLATIONS[choice % len(TRANSLATIONS)]
    target = ("de", "ru")[choice >> 16 & 1]
    editor = Editor("en", target, lambda _: Edit([text]))
    try:
        document = parse_document(Source("file", data, ReadOptions("en")), kind)
        same = document.rewritten(Editor("en", "de", unchanged))
        written = document.rewritten(editor)
        if kind.has_pairs:
            list(document.entries("en", "en"))
    except NsstError:
        return
    assert same == data
    if written == data:
        return
    # Without its only stray byte, a file in Windows-1252 may read as UTF-8. Such a translation is rightly refused.
    if document.encoding == "cp1252" and is_surely_utf8(written) and (text.isascii() or kind == FORMATS["properties"]):
        return
    check_written(document, written)
    found = texts_of(parse_document(Source("file", written, ReadOptions("en", document.encoding)), kind))
    new_texts = {each.strip() for each in set(found).difference(texts_of(document))} - {"needs_review"}
    assert {each for each in new_texts if ANY_LETTER.search(each)} <= {text}
    assert any(each.strip() == text for each in found)


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("format", choices=SEEDS)
    parser.add_argument("--seconds", type=int, default=600)
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with atheris.instrument_imports(include=["nsst.documents.formats", "yaml"]):
        from nsst.documents.formats import yaml_syntax
        from nsst.documents.formats.json_syntax import json_strings

        reader_of(FORMATS[options.format])
    with tempfile.TemporaryDirectory() as folder:
        corpus = Path(folder, "corpus")
        corpus.mkdir()
        for number, seed in enumerate(SEEDS[options.format]):
            (corpus / f"{number}").write_bytes(seed.encode())
        tokens = Path(folder, "tokens")
        tokens.write_text(
            "".join('"' + "".join(f"\\x{byte:02x}" for byte in token.encode()) + '"\n' for token in TOKENS)
        )
        limits = [f"-max_total_time={options.seconds}", "-max_len=1000", "-timeout=120", "-seed=1"]
        atheris.Setup([sys.argv[0], str(corpus), f"-dict={tokens}", *limits], check)
        atheris.Fuzz()

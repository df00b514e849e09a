"""The answer to each kind of request. These functions run in a thread, and know nothing of HTTP but its errors."""

import codecs
import re
from pathlib import PurePosixPath
from typing import Any

from starlette.exceptions import HTTPException

from nsst.compute.workers import Workers
from nsst.documents.document import Document
from nsst.documents.formats import FORMATS, reader_of
from nsst.documents.source import ReadOptions, Source
from nsst.engine import MAX_ANALYSED_CHARACTERS, Engine
from nsst.results import Analysis
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters, refuse
from nsst.translation.translator import DecodingOptions

FILE_FORMATS = {ending: kind for kind in FORMATS.values() if kind.is_translated for ending in kind.endings}
FILE_FORMATS[".txt"] = FORMATS["text"]
_LONGEST_NAME = 100


def translate(languages: Languages, asked: Parameters, workers: Workers) -> dict[str, Any]:
    texts, count, kind = asked.texts(), asked.number("alternatives"), asked.text("format", "text")
    engine, detected = _engine(languages, asked, texts)
    if kind not in ("text", "html"):
        raise HTTPException(400, f"{kind[:40]} format is not supported")
    columns: dict[str, list[Any]] = {"translatedText": texts}
    columns |= {"detectedLanguage": [detected] * len(texts)} if detected else {}
    columns |= {"alternatives": [[]] * len(texts)} if count else {}
    if engine:
        options = engine.options(asked.glossary())
        if kind == "html":
            pages = (engine.rewrite(_page(text, engine.reading), options, workers) for text in texts)
            columns["translatedText"] = [page.decode("utf-8-sig") for page in pages]
        else:
            found = _plain(engine, [text.replace("\r\n", "\n") for text in texts], options, count, workers)
            ends = ["\r\n" if "\r\n" in text else "\n" for text in texts]
            found = [[text.replace("\n", end) for text in own] for own, end in zip(found, ends, strict=True)]
            columns["translatedText"] = [best for best, *_ in found]
            columns |= {"alternatives": [others for _, *others in found]} if count else {}
    return {name: column if asked.is_list else column[0] for name, column in columns.items()}


def analyse(languages: Languages, asked: Parameters, workers: Workers) -> Any:
    texts, engine = (
        asked.texts(),
        languages.engine(*(languages.code(asked.text(side)) for side in ("source", "target"))),
    )
    if sum(map(len, texts)) > MAX_ANALYSED_CHARACTERS:
        refuse(f"request ({sum(map(len, texts))}) exceeds text limit ({MAX_ANALYSED_CHARACTERS})")
    options = engine.options(asked.glossary())._replace(wants_run=True)
    found = [_as_json(analysis) for analysis in engine.analyse(texts, options, asked.number("alternatives"), workers)]
    return found if asked.is_list else found[0]


def detect(languages: Languages, asked: Parameters, _: Workers) -> list[dict[str, Any]]:
    best, *others = languages.detected(asked.texts())
    return [best, *(other for other in others if other["confidence"])]


def translate_file(languages: Languages, asked: Parameters, workers: Workers) -> tuple[str, bytes]:
    """The translation's name and content."""
    typed, content = asked.file()
    path = PurePosixPath(re.sub(r"[^\w.-]+", "_", re.split(r"[/\\]", typed)[-1]).lstrip(".-")[-_LONGEST_NAME:])
    if not (kind := FILE_FORMATS.get(ending := path.suffix.lower())):
        refuse(f"file format not supported; there are {' '.join(sorted(FILE_FORMATS))}")

    def document(reading: ReadOptions) -> Document:
        return reader_of(kind)(Source(path.name, content, reading))

    texts = document(ReadOptions("en")).paragraphs() if asked.text("source") == "auto" else []
    engine, _ = _engine(languages, asked, texts)
    if not engine:
        return path.name, content
    content = engine.rewrite(document(engine.reading), engine.options(asked.glossary(), memory=True), workers)
    return f"{path.stem}_{engine.target}{'.po' if ending == '.pot' else path.suffix}", content


def _engine(languages: Languages, asked: Parameters, texts: list[str]) -> tuple[Engine | None, dict[str, Any] | None]:
    """None if the text is in the target language already; and what was detected, if that was asked for."""
    named, target = asked.text("source"), languages.code(asked.text("target"))
    detected = languages.source_for(texts, target) if named == "auto" else None
    source = detected["language"] if detected else languages.code(named)
    return None if source == target else languages.engine(source, target), detected


def _plain(engine: Engine, texts: list[str], options: DecodingOptions, count: int, workers: Workers) -> list[list[str]]:
    """Each text's translation, and then its alternatives."""
    if count:
        found = engine.analyse(texts, options, count, workers)
        return [[analysis.text, *(other.text for other in analysis.alternatives)] for analysis in found]
    # Line by line, so that a long text is shared out and takes turns with others.
    lines = iter(engine.translate([line for text in texts for line in text.split("\n")], options, workers))
    return [["\n".join(next(lines) for _ in text.split("\n"))] for text in texts]


def _page(text: str, reading: ReadOptions) -> Document:
    """The mark outweighs any encoding that the page declares."""
    return reader_of(FORMATS["html"])(Source("q", codecs.BOM_UTF8 + text.encode(), reading))


def _as_json(analysis: Analysis) -> dict[str, Any]:
    lists = {
        name: [item._asdict() for item in getattr(analysis, name)] for name in ("alternatives", "alignment", "run")
    }
    return analysis._asdict() | lists

"""The answers to requests for translations. They run in a thread, and know nothing of HTTP but its errors."""

import codecs
from typing import Any

from starlette.exceptions import HTTPException

from nsst.base.compute.workers import Workers
from nsst.base.files.text import lines_in
from nsst.documents.formats import FORMATS, reader_of
from nsst.documents.source import ReadOptions, Source
from nsst.engine import MAX_ANALYSED_CHARACTERS, Engine
from nsst.engine.rewriting import Rewriter
from nsst.results import Analysis
from nsst.server import limits
from nsst.server.languages import Languages, is_auto
from nsst.server.parameters import Parameters, refuse
from nsst.server.uploads import Upload
from nsst.translation.guidance import Guidance

# Weblate saves a service's settings only after these texts, source and target have got an answer.
_WEBLATE_PROBE = (["test"], "en", "de")


def translate(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, Any]:
    """`/translate`: each field of the answer has a value for each text, in a list if `q` was one."""
    texts = parameters.texts()
    count = parameters.number("alternatives")
    source = parameters.text("source")
    target = parameters.text("target")
    text_format = parameters.text("format", "text")
    if text_format not in ("text", "html"):
        raise HTTPException(400, f"{text_format[:40]} format is not supported")
    if parameters.is_list and (texts, source, target) == _WEBLATE_PROBE and not languages.serves(source, target):
        return {"translatedText": texts}

    fields: dict[str, list[Any]] = {"translatedText": texts}
    if is_auto(source):
        detection = languages.detect_source(texts, target)
        fields["detectedLanguage"] = [detection._asdict()] * len(texts)
        source = detection.language
    if count:
        fields["alternatives"] = [[]] * len(texts)

    engine = languages.engine(source, target)
    if engine and text_format == "html":
        fields["translatedText"] = _translate_pages(engine, texts, parameters.guidance(engine), workers)
    elif engine:
        ranked = _translate_texts(engine, texts, parameters.guidance(engine), count, workers)
        fields["translatedText"] = [translations[0] for translations in ranked]
        if count:
            fields["alternatives"] = [translations[1:] for translations in ranked]
    return {name: values if parameters.is_list else values[0] for name, values in fields.items()}


def analyse(languages: Languages, parameters: Parameters, workers: Workers) -> Any:
    """`/analyse`: the translation with its score, alternatives, alignment and run."""
    texts = parameters.texts()
    engine = languages.translator_for(parameters)
    if (size := sum(map(len, texts))) > MAX_ANALYSED_CHARACTERS:
        refuse(f"request ({size}) exceeds text limit ({MAX_ANALYSED_CHARACTERS})")
    guidance = parameters.guidance(engine)
    analyses = engine.analyse(texts, guidance, parameters.number("alternatives"), workers)
    return [_as_json(analysis) for analysis in analyses] if parameters.is_list else _as_json(analyses[0])


def review(languages: Languages, parameters: Parameters, workers: Workers) -> Any:
    """`/review`: the translation with its confidence, that of its words, its origin and its nearest matches."""
    texts = parameters.texts()
    engine = languages.translator_for(parameters)
    reviews = engine.review(texts, parameters.guidance(engine), workers)
    described = [
        review._asdict()
        | {"matches": [match._asdict() for match in review.matches]}
        | {"findings": [finding._asdict() for finding in review.findings]}
        for review in reviews
    ]
    return described if parameters.is_list else described[0]


def complete(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, str]:
    """`/complete`: the best translation that starts with `prefix`."""
    text = parameters.text("q")
    prefix = parameters.text("prefix", "")
    engine = languages.translator_for(parameters)
    if max(len(text), len(prefix)) > limits.MAX_COMPLETED_CHARACTERS:
        refuse(f"completions are limited to {limits.MAX_COMPLETED_CHARACTERS:,} characters")
    return {"text": engine.complete(text, prefix, parameters.guidance(engine), workers)}


def detect(languages: Languages, parameters: Parameters, _: Workers) -> list[dict[str, Any]]:
    """`/detect`: the likeliest language, and any others that have some confidence."""
    best, *others = languages.detect(parameters.texts())
    return [best._asdict(), *(other._asdict() for other in others if other.confidence)]


def translate_file(languages: Languages, parameters: Parameters, workers: Workers) -> tuple[str, bytes]:
    """`/translate_file`: the translation's name and content."""
    upload = Upload.of(parameters)
    name = upload.path.name
    source = parameters.text("source")
    target = parameters.text("target")
    if is_auto(source):
        texts = (
            lines_in(upload.content, name, "en") if upload.is_lines else upload.document(ReadOptions("en")).paragraphs()
        )
        source = languages.detect_source(texts, target).language
    engine = languages.engine(source, target)
    if not engine:
        return name, upload.content

    guidance = parameters.guidance(engine, memory=bool(engine.memory) and not upload.is_lines)
    if upload.is_lines:
        lines = engine.translate(lines_in(upload.content, name, engine.source), guidance, workers)
        translated = "".join(f"{line}\n" for line in lines).encode()
    else:
        translated = Rewriter(engine, guidance, workers).rewrite(upload.document(engine.read_options)).content
    return upload.name_in(engine.target), translated


def _translate_texts(
    engine: Engine, texts: list[str], guidance: Guidance, alternatives: int, workers: Workers
) -> list[list[str]]:
    """For each text its translation and then its alternatives, with the text's own line ends."""
    unix_texts = [text.replace("\r\n", "\n") for text in texts]
    if alternatives:
        analyses = engine.analyse(unix_texts, guidance, alternatives, workers, wants_run=False)
        ranked = [[analysis.text, *(other.text for other in analysis.alternatives)] for analysis in analyses]
    else:
        # Line by line, so that a long text is shared out, unless it was approved as a whole.
        parts = [[text] if "\n" in text and guidance.recall(text) else text.split("\n") for text in unix_texts]
        lines = iter(engine.translate([line for of_text in parts for line in of_text], guidance, workers))
        ranked = [["\n".join(next(lines) for _ in of_text)] for of_text in parts]
    return [
        [translation.replace("\n", "\r\n") for translation in translations] if "\r\n" in text else translations
        for text, translations in zip(texts, ranked, strict=True)
    ]


def _translate_pages(engine: Engine, pages: list[str], guidance: Guidance, workers: Workers) -> list[str]:
    translations = []
    for page in pages:
        # The byte-order mark outweighs any encoding that the page declares.
        document = reader_of(FORMATS["html"])(Source("q", codecs.BOM_UTF8 + page.encode(), engine.read_options))
        translations.append(Rewriter(engine, guidance, workers).rewrite(document).content.decode("utf-8-sig"))
    return translations


def _as_json(analysis: Analysis) -> dict[str, Any]:
    return analysis._asdict() | {
        "alternatives": [alternative._asdict() for alternative in analysis.alternatives],
        "alignment": [link._asdict() for link in analysis.alignment],
        "run": [step._asdict() for step in analysis.run],
    }

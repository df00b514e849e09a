"""The protocol of tmserver and amaGama, by which Weblate and Virtaal ask for matches, and clients may add pairs."""

from collections.abc import Iterator, Sequence
from typing import Any

from nsst.base.compute.workers import Workers
from nsst.documents.entries import Entry
from nsst.review.lessons.journal import Lesson, why_refused
from nsst.server import limits
from nsst.server.languages import Languages
from nsst.server.parameters import Parameters, refuse
from nsst.server.teaching import doubts_about, lessons_of
from nsst.text.protected import STAND_IN

_DEFAULT_CANDIDATES = 5
_DEFAULT_SIMILARITY = 70
# Of the lessons that are learned in one turn. Other requests wait for that.
_CHARACTERS_IN_A_TURN = 8_000


def list_languages(languages: Languages) -> dict[str, list[str]]:
    """`languages/`. Weblate looks for its codes here in small letters, with underscores."""
    listed = languages.listed()
    sources = [language["code"] for language in listed if language["targets"]]
    targets = [target for language in listed for target in language["targets"]]
    return {"sourceLanguages": _spelt(sources), "targetLanguages": _spelt(targets)}


def find_unit(languages: Languages, parameters: Parameters, workers: Workers) -> list[dict[str, Any]]:
    """`GET unit/TEXT`: the nearest approved translations. A pair that is not served has none, and is no error."""
    pair = parameters.text("source_language"), parameters.text("target_language")
    engine = languages.engine(*pair) if languages.serves(*pair) else None
    # Clients of amaGama may send the text as a parameter.
    text = parameters.text("text", "") or parameters.text("source")
    if len(text) > limits.MAX_MATCHED_CHARACTERS:
        refuse(f"matches are found for at most {limits.MAX_MATCHED_CHARACTERS:,} characters")
    if not engine:
        return []
    count = min(parameters.number("max_candidates", _DEFAULT_CANDIDATES), limits.MAX_MATCHES)
    least = parameters.number("min_similarity", _DEFAULT_SIMILARITY) / 100
    with workers.turn():
        matches = engine.matches(text, count, least) if count else []
    return [
        {"source": _shown(match.source), "target": _shown(match.target), "quality": int(100 * match.similarity + 1e-9)}
        for match in matches
    ]


def add_units(languages: Languages, parameters: Parameters, workers: Workers) -> dict[str, Any]:
    """`PUT` or `POST` of one unit or a file's. A client may send a file again, so what is known is skipped."""
    engine = languages.translator(parameters.text("source_language"), parameters.text("target_language"))
    units = parameters.objects("body", limits.MAX_UNITS)
    entries = [
        Entry(unit.text("source", ""), unit.text("target", ""), unit.text("context", "") or None) for unit in units
    ]
    lessons, left_out = lessons_of(engine, entries)
    for number, lesson in enumerate(lessons, 1):
        if problem := why_refused(lesson):
            refuse(f"lesson {number} of {len(lessons)} is refused, and so none is learned: {problem}")
    learned = 0
    doubtful = []
    for portion in _portions(_without_superseded(lessons)):
        with workers.turn():
            ids = engine.learn(portion, skips_known=True)
            doubtful += doubts_about(engine, ids)
        learned += len(ids)
    counts = {"learned": learned, "known": len(lessons) - learned, "leftOut": left_out}
    return counts | ({"doubtful": doubtful} if doubtful else {})


def _without_superseded(lessons: Sequence[Lesson]) -> list[Lesson]:
    """The last lesson about each source in each context. An earlier one would be news each time that it is sent."""
    last = {(lesson.source.strip(), lesson.context): number for number, lesson in enumerate(lessons)}
    return [lessons[number] for number in sorted(last.values())]


def _portions(lessons: Sequence[Lesson]) -> Iterator[list[Lesson]]:
    portion: list[Lesson] = []
    characters = 0
    for lesson in lessons:
        portion.append(lesson)
        characters += len(lesson.source) + len(lesson.target)
        if characters >= _CHARACTERS_IN_A_TURN:
            yield portion
            portion = []
            characters = 0
    if portion:
        yield portion


def _spelt(codes: list[str]) -> list[str]:
    return list(dict.fromkeys(code.replace("-", "_").lower() for code in codes))


def _shown(text: str) -> str:
    """With Unicode's own sign for an embedded object where the lesson's file had code or a picture."""
    return text.replace(STAND_IN, "\N{OBJECT REPLACEMENT CHARACTER}")

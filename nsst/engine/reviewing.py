"""What the engine adds to a translation for its reviewer."""

from collections.abc import Iterable

from nsst.results import Match, Review
from nsst.review.confidence.model import ConfidenceModel
from nsst.review.confidence.review import review_of
from nsst.translation.choice import Choice
from nsst.translation.line_translator import LineTranslator
from nsst.translation.memory import match_key
from nsst.translation.results import Translation

_NEARLY_EQUAL = 0.99


def reviewed_line(
    line_translator: LineTranslator, line: str, confidence: ConfidenceModel | None
) -> tuple[Translation, Review]:
    """For a translator that wants evidence. The review has no matches yet."""
    translation = line_translator.line(line)
    # The sentences' results are large, and would have to be sent back from the worker.
    return translation._replace(sentences=()), review_of(confidence, translation)


def ranked_matches(text: str, matches: Iterable[Match]) -> list[Match]:
    """The first match with each source, best first. Only the very same text is a full match."""
    by_source: dict[str, Match] = {}
    for match in matches:
        limit = 1.0 if match_key(match.source) == match_key(text) else _NEARLY_EQUAL
        by_source.setdefault(match_key(match.source), match._replace(similarity=min(round(match.similarity, 4), limit)))
    return sorted(by_source.values(), key=lambda match: -match.similarity)


def remedy_for_rough_confidence(choice: Choice) -> str:
    """How a model that has no calibration gets one."""
    if "weights" not in choice.system.needs:
        return f"the {choice.system.name} system never has one"
    if choice.configuration.alone == "network":
        return "training it on some hundred real pairs or more gives it one"
    if "confidence" in choice.files:
        return "a larger dev set gives it one"
    return "nsst tune --work-dir DIR adds one to its work directory"

"""The languages that are served: their codes and names, the model for a pair, and which one a text is in."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any

from babel import Locale, UnknownLocaleError
from starlette.exceptions import HTTPException

from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.files.text import base_language

_SAMPLED_PAIRS = 1000
_DETECTED_CHARACTERS = 2000
_UNSEEN = 1e-6


class Languages:
    def __init__(self, engines: Sequence[Engine]) -> None:
        self._engines: dict[tuple[str, str], Engine] = {}
        samples: dict[str, Counter[str]] = {}
        for engine in engines:
            if (other := self._engines.setdefault((engine.source, engine.target), engine)) is not engine:
                places = f"{other.layout.root} and {engine.layout.root}"
                raise NsstError(f"{places} both translate {engine.source} to {engine.target}; serve one of them")
            for code, text in zip((engine.source, engine.target), _samples(engine), strict=True):
                samples.setdefault(code, Counter()).update(_grams(text))
        self._shares = {code: _shares(counts) for code, counts in samples.items()}

    def listed(self) -> list[dict[str, Any]]:
        return [
            {
                "code": code,
                "name": name_of(code),
                "targets": [target for source, target in self._engines if source == code],
            }
            for code in self._shares
        ]

    def code(self, asked: str) -> str:
        """CAT tools say `de-DE` or `DE` for `de`. Another script or region is not taken for the one asked for."""
        wanted = asked.lower().replace("_", "-")
        exact = (code for code in self._shares if code.lower().replace("_", "-") == wanted)
        alike = (
            code for code in self._shares if wanted == base_language(code) or base_language(wanted) == code.lower()
        )
        if not (found := next(exact, None) or next(alike, None)):
            raise HTTPException(400, f"{asked[:40]} is not supported")
        return found

    def engine(self, source: str, target: str) -> Engine:
        if (source, target) not in self._engines:
            names = f"{name_of(target)} ({target})", f"{name_of(source)} ({source})"
            raise HTTPException(400, "{} is not available as a target language from {}".format(*names))
        return self._engines[source, target]

    def source_for(self, texts: Sequence[str], target: str) -> dict[str, Any]:
        """The likeliest of the languages that can be translated into the target, or the target itself."""
        usable = (
            found
            for found in self.detected(texts)
            if (found["language"], target) in self._engines or found["language"] == target
        )
        return next(usable)

    def detected(self, texts: Sequence[str]) -> list[dict[str, Any]]:
        """Naive Bayes over letter n-grams, best first. Confidence falls with the share of n-grams never seen."""
        grams = list(_grams(" ".join(texts)[:_DETECTED_CHARACTERS]))
        scores = {code: sum(math.log(own.get(gram, _UNSEEN)) for gram in grams) for code, own in self._shares.items()}
        odds = {code: math.exp(score - max(scores.values())) for code, score in scores.items()}
        known = {code: sum(gram in own for gram in grams) / max(len(grams), 1) for code, own in self._shares.items()}
        return [
            {"confidence": round(100 * known[code] * odds[code] / sum(odds.values()), 1), "language": code}
            for code in sorted(odds, key=lambda code: -odds[code])
        ]


def name_of(code: str) -> str:
    with suppress(ValueError, UnknownLocaleError):
        return Locale.parse(code.replace("-", "_")).get_display_name("en") or code
    return code


def _samples(engine: Engine) -> list[str]:
    """Text of its two languages. A model of the first release has no memory, and only its source words."""
    if engine.memory and (pairs := engine.memory.sample(_SAMPLED_PAIRS)):
        return [" ".join(side) for side in zip(*pairs, strict=True)]
    return [" ".join(engine.translator.word_counts()), ""]


def _grams(text: str) -> Iterator[str]:
    words = "".join(char if char.isalpha() else " " for char in text.casefold()).split()
    return (f" {word} "[k : k + size] for word in words for size in (2, 4) for k in range(len(word) + 3 - size))


def _shares(counts: Counter[str]) -> dict[str, float]:
    total = counts.total()
    return {gram: count / total + _UNSEEN for gram, count in counts.items()}

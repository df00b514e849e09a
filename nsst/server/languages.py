"""The languages that are served: their codes and names, and the model for a pair of them."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import product
from typing import Any

from babel import Locale, UnknownLocaleError
from starlette.exceptions import HTTPException

from nsst.engine import Engine
from nsst.errors import NsstError
from nsst.server.detection import Detection, Detector
from nsst.server.parameters import Parameters, refuse
from nsst.text.language_codes import Language, language_tag

_SAMPLED_PAIRS = 1000
_LONGEST_CODE = 40


class Languages:
    """The served models by their languages. A client's code is matched to theirs as a document's is."""

    def __init__(self, engines: Sequence[Engine]) -> None:
        self._engines: dict[tuple[str, str], Engine] = {}
        samples: dict[str, str] = {}
        for engine in engines:
            pair = (engine.source, engine.target)
            if other := self._engines.get(pair):
                places = f"{other.layout.root} and {engine.layout.root}"
                raise NsstError(f"{places} both translate {engine.source} to {engine.target}; serve one of them")
            self._engines[pair] = engine
            for code, text in zip(pair, _samples(engine), strict=True):
                samples[code] = f"{samples.get(code, '')} {text}"
        self._codes = list(samples)
        self._detector = Detector(samples)

    def listed(self) -> list[dict[str, Any]]:
        """The answer to `/languages`."""
        return [
            {
                "code": code,
                "name": name_of(code),
                "targets": [target for source, target in self._engines if source == code],
            }
            for code in self._codes
        ]

    def serves(self, source: str, target: str) -> bool:
        """Whether a model translates between the two, or they are one of the served languages."""
        return self._pair_for(source, target) is not None

    def engine(self, source: str, target: str) -> Engine | None:
        """The model for a client's two codes; None if they are one language. Any other pair is refused."""
        if pair := self._pair_for(source, target):
            return self._engines.get(pair)
        source = self._nearest(source)
        target = self._nearest(target)
        raise HTTPException(
            400, f"{name_of(target)} ({target}) is not available as a target language from {name_of(source)} ({source})"
        )

    def translator(self, source: str, target: str) -> Engine:
        """Like `engine`, but one language on both sides is refused too."""
        return self.engine(source, target) or refuse("source and target are the same language")

    def translator_for(self, parameters: Parameters) -> Engine:
        """The `translator` from a request's `source` to its `target`."""
        return self.translator(parameters.text("source"), parameters.text("target"))

    def detect(self, texts: Sequence[str]) -> list[Detection]:
        """All served languages, the likeliest for the texts first."""
        return self._detector.detect(" ".join(texts))

    def detect_source(self, texts: Sequence[str], target: str) -> Detection:
        """The likeliest of the languages that can be translated into the target, or the target itself."""
        target = self._nearest(target)
        return next(detection for detection in self.detect(texts) if self.serves(detection.language, target))

    def likeliest_translator(self, texts: Sequence[str], target: str) -> Engine:
        """The model into the target whose source language is the likeliest for the texts."""
        sources = (detection.language for detection in self.detect(texts) if self.serves(detection.language, target))
        engine = next(filter(None, (self.engine(source, target) for source in sources)), None)
        return engine or refuse(f"no model translates into {self._nearest(target)}")

    def _pair_for(self, source: str, target: str) -> tuple[str, str] | None:
        pairs = product(self._matching(source), self._matching(target))
        return next((pair for pair in pairs if pair in self._engines or pair[0] == pair[1]), None)

    def _matching(self, code: str) -> list[str]:
        """The served codes that may stand for a client's, nearest first: `de` for `de-DE`, but not `zh` for `zh-TW`."""
        if len(code) > _LONGEST_CODE:
            return []
        tag = language_tag(code).lower()
        return sorted(Language.of(code).among(self._codes), key=lambda served: language_tag(served).lower() != tag)

    def _nearest(self, code: str) -> str:
        if not (matching := self._matching(code)):
            raise HTTPException(400, f"{code[:_LONGEST_CODE]} is not supported")
        return matching[0]


def is_auto(source: str) -> bool:
    """Whether a client leaves the source language to be detected."""
    return source.lower() == "auto"


def name_of(code: str) -> str:
    """The language's English name, or else its code."""
    with suppress(ValueError, UnknownLocaleError):
        return Locale.parse(code.replace("-", "_")).get_display_name("en") or code
    return code


def _samples(engine: Engine) -> list[str]:
    """Text of its two languages. A model of the first release has no memory, and only its source words."""
    if engine.memory and (pairs := engine.memory.sample(_SAMPLED_PAIRS)):
        return [" ".join(side) for side in zip(*pairs, strict=True)]
    return [" ".join(engine.translator.decoder.word_counts()), ""]

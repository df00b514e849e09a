"""Sending a translator to a cluster's workers: they open its files themselves, once."""

import pickle
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from nsst.base.files.bundle import real_file
from nsst.search.weights import Weights
from nsst.translation.choice import Choice
from nsst.translation.loading import load_translator
from nsst.translation.translator import Translator


@dataclass(frozen=True)
class _PicklableTranslator(Translator):
    """It is pickled as the names of its files, with what tuning may have changed since they were read."""

    origin: bytes = b""

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (self.origin, len(self.passes.rerankers), len(self.sources), self.passes.weights)


def load_picklable(choice: Choice) -> Translator:
    """`load_translator`, for work that may go to a cluster."""
    translator = load_translator(choice)
    files = {role: path.absolute() for role, path in choice.files.items()}
    # Workers outlive runs, and must not take a rewritten file for the one that they have open.
    times = [real_file(path).stat().st_mtime_ns for path in files.values()]
    return _PicklableTranslator(**vars(translator), origin=pickle.dumps((choice._replace(files=files), times)))


@lru_cache(1)
def _open(origin: bytes) -> Translator:
    return load_translator(pickle.loads(origin)[0])


def _reopen(origin: bytes, rerankers: int, sources: int, weights: Weights) -> Translator:
    translator = _open(origin)
    passes = replace(translator.passes, rerankers=translator.passes.rerankers[:rerankers], weights=weights)
    return replace(translator, passes=passes, sources=translator.sources[:sources])

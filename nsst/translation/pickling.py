"""Sending a translator to a cluster's workers: they open its files themselves, once."""

import pickle
from collections.abc import Container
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
        source_names = [source.name for source in self.sources]
        return _reopen, (self.origin, self.passes.names, source_names, self.passes.weights)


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


def _reopen(origin: bytes, pass_names: Container[str], source_names: Container[str], weights: Weights) -> Translator:
    translator = _open(origin)
    passes = replace(translator.passes.only(pass_names), weights=weights)
    sources = [source for source in translator.sources if source.name in source_names]
    return replace(translator, passes=passes, sources=sources)

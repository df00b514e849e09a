"""Sending a translator to a cluster's workers: they open its files themselves, once."""

import copy
import pickle
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

from nsst.files.bundle import real_file
from nsst.translation.choice import Choice
from nsst.translation.loading import load_translator
from nsst.translation.translator import Translator


@dataclass(frozen=True)
class _Shippable(Translator):
    origin: bytes = b""

    def __reduce__(self) -> tuple[Any, ...]:
        return _reopen, (
            self.origin,
            {name: value for name, value in vars(self.decoder).items() if name in ("weights", "later_weights")},
        )


def load_shippable(choice: Choice) -> Translator:
    translator = load_translator(choice)
    files = {role: path.absolute() for role, path in choice.files.items()}
    # Workers outlive runs, and must not take a rewritten file for the one that they have open.
    origin = pickle.dumps(
        (choice._replace(files=files), [real_file(path).stat().st_mtime_ns for path in files.values()])
    )
    return _Shippable(**vars(translator), origin=origin)


@lru_cache(1)
def _open(origin: bytes) -> Translator:
    return load_translator(pickle.loads(origin)[0])


def _reopen(origin: bytes, weights: dict[str, Any]) -> Translator:
    translator = _open(origin)
    decoder = copy.copy(translator.decoder)
    vars(decoder).update(weights)
    return replace(translator, decoder=decoder)

"""The further source words that an example's output stands for: its *companions*.

In `Acme feedback` → `Acme-Feedback`, the first word writes for both, so `feedback` is a companion of its output. In
`to reduce the volume` → `damit es leiser wird`, no word translates `reduce`. Its meaning must then be in the unusual
outputs near it, and it is a companion of them all. That is a guess. It is not made for an example with many such
words, whose alignment has more likely failed.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.search.advice.examples.examples import Examples, source_key
from nsst.search.meanings import REACH, Meanings

_MOST_GUESSED_WORDS = 3


class _Companion(NamedTuple):
    word: str
    is_certain: bool  # the lexicon or the output's spelling shows it


class Companions:
    """Tells which outputs of the examples suit one sentence."""

    def __init__(self, meanings: Meanings, examples: Examples, words: Sequence[str]) -> None:
        self._meanings = meanings
        self._examples = examples
        self._words = words
        self._keys = list(map(source_key, words))
        self._by_pair: dict[int, dict[int, list[_Companion]]] = {}

    def at(self, position: int, output: Sequence[str], start: int, is_repeated: bool) -> list[tuple[str, str]] | None:
        """For an output that begins at `start` in the examples' target, if the word at `position` were to write it.

        None if a companion is missing there; else the output's part of `Hints.accounts`. An output that
        `is_repeated` in the examples is no accident of one alignment, and needs only its certain companions.
        """
        if all(self._meanings.translates(written, self._keys[position]) for written in output):
            return []
        pair = int(np.searchsorted(self._examples.target.offsets, start, "right")) - 1
        near = {self._keys[other]: self._words[other] for other in _around(position, len(self._words))}
        companions = self._of_pair(pair).get(int(self._examples.writers[start]), [])
        if any(word not in near and (is_certain or not is_repeated) for word, is_certain in companions):
            return None
        with_content = list(filter(self._meanings.has_content, output))
        return [(written, near[word]) for word, _ in companions if word in near for written in with_content]

    def unfounded_places(self, pair: int) -> Iterator[int]:
        """Those of an example's content words that have companions, if the sentence lacks one or the word's writer.

        A word that translates any word of the sentence is not unfounded.
        """
        source = self._examples.source
        writers = self._examples.writers[slice(*self._examples.target.offsets[pair : pair + 2])]
        target = [self._examples.target_words[word] for word in self._examples.target.row(pair).tolist()]
        for writer, companions in self._of_pair(pair).items():
            needed = [source.words[source.sentences.row(pair)[writer]], *(word for word, _ in companions)]
            if not all(word in self._keys for word in needed):
                places = np.flatnonzero(writers == writer).tolist()
                yield from (place for place in places if self._has_other_content(target[place]))

    def _has_other_content(self, written: str) -> bool:
        meanings = self._meanings
        return meanings.has_content(written) and not any(meanings.translates(written, key) for key in self._keys)

    def _of_pair(self, pair: int) -> dict[int, list[_Companion]]:
        if pair not in self._by_pair:
            examples = self._examples
            source = [examples.source.words[word] for word in examples.source.sentences.row(pair).tolist()]
            first, last = examples.target.offsets[pair : pair + 2].tolist()
            outputs: list[list[str]] = [[] for _ in source]
            for word, writer in zip(
                examples.target.values[first:last].tolist(), examples.writers[first:last].tolist(), strict=True
            ):
                outputs[writer].append(examples.target_words[word])
            self._by_pair[pair] = _companions(self._meanings, source, outputs)
        return self._by_pair[pair]


def _companions(
    meanings: Meanings, source: Sequence[str], outputs: Sequence[Sequence[str]]
) -> dict[int, list[_Companion]]:
    """By source position, the companions of its output."""
    found = list(_found_companions(meanings, source, outputs))
    guessed = {companion.word for _, companion in found if not companion.is_certain}
    companions = defaultdict[int, list[_Companion]](list)
    for writer, companion in found:
        if companion.is_certain or len(guessed) <= _MOST_GUESSED_WORDS:
            companions[writer].append(companion)
    return companions


def _found_companions(
    meanings: Meanings, source: Sequence[str], outputs: Sequence[Sequence[str]]
) -> Iterator[tuple[int, _Companion]]:
    """Each with the position of the writer."""
    for position, (word, output) in enumerate(zip(source, outputs, strict=True)):
        is_rendered = any(meanings.has_content(written) or meanings.accounts_for(written, word) for written in output)
        if is_rendered or not meanings.is_content_word(word):
            continue
        near = [(other, written) for other in _around(position, len(source)) for written in outputs[other]]
        certain = {other for other, written in near if meanings.accounts_for(written, word)}
        unusual = [(other, written) for other, written in near if not meanings.translates(written, source[other])]
        has_room = any(meanings.has_content(written) for _, written in unusual)
        for other in certain or {other for other, _ in unusual if has_room}:
            yield other, _Companion(word, bool(certain))


def _around(position: int, length: int) -> list[int]:
    return [other for other in range(max(position - REACH, 0), min(position + REACH + 1, length)) if other != position]

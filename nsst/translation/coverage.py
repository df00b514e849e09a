"""How much of a text a model knows, and which of its sentences would teach the model most."""

import heapq
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

from nsst.text.protected import is_verbatim
from nsst.text.scripts import ANY_LETTER
from nsst.text.units import JOINER, whole_words
from nsst.translation.guidance import Guidance
from nsst.translation.translator import Translator

# What a model may learn of a sentence: a word, or two words in a row.
_Item = tuple[str, ...]

# The share of an item's worth that is left each time it has been seen.
_LEFT_WHEN_SEEN = 0.5
# A lesson from the text itself teaches more than a sighting in the corpus did.
_LEFT_WHEN_PICKED = 0.25
_WORTH_OF_PAIR = 0.5
# A pair is taken to have been seen once for so many sightings of its rarer word.
_SIGHTINGS_PER_PAIR = 20
# An item that the text has only once teaches nothing about the rest of it, but may about the next text.
_WORTH_ELSEWHERE = 0.1


class Word(NamedTuple):
    """A word of the text that needs translating."""

    spelling: str
    sightings: int  # in training and in lessons
    is_guessed: bool = False  # it was never seen, but all its parts or a form like it were


class Coverage(NamedTuple):
    """Counts of running words, and of the segments without an unseen one."""

    words: int
    seen: int
    guessed: int
    segments: int
    covered_segments: int
    unseen: Counter[str]


def words_of(segments: Sequence[str], translator: Translator, lessons: Sequence[str] = ()) -> list[list[Word]]:
    """Each segment's words, without numbers, marks and what is only copied. `lessons` are their source texts."""
    reader = translator.reader
    counts = translator.decoder.word_counts()

    def spellings(text: str) -> list[str]:
        words = (word for source in reader.read(text, Guidance()).sentences for word in source.sentence.words)
        return [word for word in words if ANY_LETTER.search(word) and not is_verbatim(word)]

    taught = Counter(spelling for text in lessons for spelling in spellings(text))

    # The rules of a word that is cut into parts do not tell whether it was seen as a whole.
    lines = (" ".join(units) for units in translator.decoder.training_sources())
    uncut = Counter(word for line in lines if JOINER in line for word in whole_words(line).split())

    def looked_up(spelling: str) -> Word:
        pieces = whole_words(" ".join(reader.parts([spelling])[0])).split()
        in_training = min(counts.get(piece) or uncut[piece.casefold()] for piece in pieces)
        if sightings := in_training + taught[spelling]:
            return Word(spelling, sightings)
        return Word(spelling, 0, all(unit in counts for unit in reader.units([spelling])[0]))

    text = list(map(spellings, segments))
    vocabulary = {spelling: looked_up(spelling) for spelling in {word for words in text for word in words}}
    return [[vocabulary[spelling] for spelling in words] for words in text]


def coverage_of(text: Sequence[Sequence[Word]]) -> Coverage:
    """From the result of `words_of`."""
    words = [word for segment in text for word in segment]
    return Coverage(
        words=len(words),
        seen=sum(word.sightings > 0 for word in words),
        guessed=sum(word.is_guessed for word in words),
        segments=len(text),
        covered_segments=sum(all(word.sightings for word in segment) for segment in text),
        unseen=Counter(word.spelling for word in words if not word.sightings),
    )


def most_instructive(text: Sequence[Sequence[Word]], count: int) -> list[int]:
    """The numbers of at most `count` segments, the most instructive first.

    A word or a pair of words is worth the more, the more other segments have it and the less the model has seen it.
    Each pick has the highest worth for its length, and lowers the worth of what it holds.
    """
    items = [_items(segment) for segment in text]
    segments_with = Counter(item for segment in items for item in segment)
    worth = {
        item: (segments_with[item] - 1 + _WORTH_ELSEWHERE) * novelty
        for segment in items
        for item, novelty in segment.items()
    }

    def entry(number: int) -> tuple[float, int]:
        return -sum(worth[item] for item in items[number]) / len(text[number]), number

    first_with_wording = {tuple(text[number]): number for number in reversed(range(len(text))) if text[number]}
    waiting = sorted(map(entry, first_with_wording.values()))
    picks: list[int] = []
    while waiting and len(picks) < count:
        # Worth only falls, so a segment whose stored worth is still right is the best.
        stored = heapq.heappop(waiting)
        if (current := entry(stored[1])) != stored:
            heapq.heappush(waiting, current)
            continue
        picks.append(stored[1])
        for item in items[stored[1]]:
            worth[item] *= _LEFT_WHEN_PICKED
    return picks


def _items(segment: Sequence[Word]) -> dict[_Item, float]:
    """With how new each is to the model, from 0 to 1."""
    items: dict[_Item, float] = {(word.spelling,): _LEFT_WHEN_SEEN**word.sightings for word in segment}
    for first, second in pairwise(segment):
        sightings = min(first.sightings, second.sightings) / _SIGHTINGS_PER_PAIR
        items[first.spelling, second.spelling] = _WORTH_OF_PAIR * _LEFT_WHEN_SEEN**sightings
    return items

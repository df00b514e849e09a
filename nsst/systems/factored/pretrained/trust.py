"""How far a network may trust each word of the transducer's list: the evidence, and its weights in the pull."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import compress, pairwise, product

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.models.pretrained.pull import ORDER, WAYS
from nsst.search.hypothesis import Hypothesis
from nsst.search.proposer import Shortlist

# Of a piece: that the list has it at all, that a word begins with it, and that it is the end.
PIECE_KINDS = ("Listed", "OpensWord", "End")
# Of a word of the best translation, by their names in its evidence. Others added nothing on dev.
_SEARCH_KINDS: tuple[str, ...] = ("OutputPosterior", "WordCount", "Copied")
_SEARCH_KINDS += ("MatchNearLength", "MatchNear1Grams", "MatchContext")
_SEARCH_KINDS += ("LessonNearLength", "LessonPhrase1Grams", "LessonPhrase3Grams", "LessonContext", "LessonShare")
# Of a word: that the user has fixed it, that the best translation has it, that only lessons offer it, and the above.
WORD_KINDS = ("Fixed", "InBest", "Taught", *_SEARCH_KINDS)

KINDS = (*PIECE_KINDS, *WORD_KINDS)

# A weight's name has the kind, the order of the n-gram, and whether it counts times the network's surprise.
WEIGHT_NAMES = [f"{kind} {order}{way}" for way, order, kind in product(("", " against"), range(1, ORDER + 1), KINDS)]
# With these, only what the user has fixed or taught draws the network.
_START_WEIGHTS = {"Fixed 1": 1.0, "Fixed 2": 2.0, "Fixed 1 against": 1.0, "Fixed 2 against": 2.0}
_START_WEIGHTS |= {"Taught 2": 1.5, "Taught 1 against": 2.0, "Taught 2 against": 0.5}
_START_WEIGHTS |= {"LessonPhrase1Grams 1": 0.7, "LessonPhrase1Grams 2": 1.0, "LessonPhrase1Grams 2 against": 1.0}

_SHORTEST_TAUGHT = 4  # in bytes
_LEAST_SHARE = 0.5


def weights_of(tuned: Mapping[str, float]) -> Array:
    """(WAYS, ORDER, kinds). Without tuned weights, they are the start weights."""
    weights = tuned or _START_WEIGHTS
    return np.array([weights.get(name, 0.0) for name in WEIGHT_NAMES]).reshape(WAYS, ORDER, -1)


def taught_words(shortlist: Shortlist) -> dict[int, str]:
    """By the position of a whole source word: a translation that only lessons have, and on which most of them agree."""
    request = shortlist.request
    best = shortlist.hypotheses[0]
    is_taught = _are_taught(best) & (best.evidence.get("LessonShare", 0) >= _LEAST_SHARE)
    if not is_taught.any() or not best.derivation:
        return {}
    by_writer = defaultdict[int, list[str]](list)
    for writer, word in compress(zip(best.derivation.writers(), best.words, strict=True), is_taught):
        by_writer[writer].append(word)
    source = request.whole_words or request.words
    fixed = {position for span in request.fixed for position in range(span.start, span.end)}

    def is_free_word(position: int) -> bool:
        is_whole = source[position].isalpha() and all(source[position + 1 : position + 2])
        return is_whole and _is_long(source[position]) and position not in fixed

    single = {writer: words[0] for writer, words in by_writer.items() if len(words) == 1}
    return {writer: word for writer, word in single.items() if word.isalpha() and is_free_word(writer)}


def _are_taught(best: Hypothesis) -> Array:
    """For each word, whether it is no short one, and lessons have it where no rule does."""
    has_no_rule = best.evidence.get("RuleCount", 0) == 0
    is_new = has_no_rule & (best.evidence.get("LessonSeen", 0) > 0)
    return np.array(list(map(_is_long, best.words)), bool) & is_new


def _is_long(word: str) -> bool:
    """Shorter words that only lessons link are mostly articles, which an alignment has put in the wrong place."""
    return len(word.encode()) >= _SHORTEST_TAUGHT or (len(word) > 1 and word.isupper())


class WordEvidence:
    """What the transducer knows of the words of a sentence's translations, whoever wrote them."""

    def __init__(self, shortlist: Shortlist) -> None:
        best = shortlist.hypotheses[0]
        fixed = {word for span in shortlist.request.fixed for form in (span.words, *span.forms) for word in form}
        zeros = np.zeros(len(best.words))
        columns = [np.array([word in fixed for word in best.words]), zeros + 1, _are_taught(best)]
        columns += [best.evidence.get(name, zeros) for name in _SEARCH_KINDS]
        # The last row is for the words that the best translation lacks.
        self._table = np.pad(np.array(columns, np.float32).T, ((0, 1), (0, 0)))
        self._best = best
        self._places = {word: place for place, word in enumerate(best.words)}

    def of(self, words: Sequence[str]) -> Array:
        """(words, WORD_KINDS)"""
        return self._table[self._places_of(words)]

    def named(self, words: Sequence[str]) -> dict[str, Array]:
        """All of it, for the confidence model."""
        places = self._places_of(words)
        evidence = {name: np.append(values, 0)[places] for name, values in self._best.evidence.items()}
        evidence |= zip(WORD_KINDS, self._table[places].T, strict=True)
        bigrams = set(pairwise(["", *self._best.words]))
        evidence["HasBigram"] = np.array([pair in bigrams for pair in pairwise(["", *words])])
        return {f"Transducer{name}": values for name, values in evidence.items()}

    def _places_of(self, words: Sequence[str]) -> list[int]:
        if list(words) == self._best.words:
            return list(range(len(words)))
        return [self._places.get(word, -1) for word in words]

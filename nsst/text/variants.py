"""Finding out whether a corpus has several spellings, and how to rewrite the others in that of dev.

Many pairs of words that differ in the same letters, as `kipia` and `quipia`, suggest a rule. Inflections make such
pairs too, but only a spelling is missing from whole texts: from dev, or from the lines that have the other letters.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence, Set
from heapq import nlargest
from itertools import chain, permutations
from typing import NamedTuple

import numpy as np
from scipy.sparse import csr_array

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import offsets_of
from nsst.text.spelling import EDGE, Respelling, Spelling

Lines = Sequence[Sequence[str]]

_MOST_WORDS = 40_000
_LONGEST_WORD = 24
_LEAST_SHARED = 4  # letters of two variants
_MOST_VARIANTS = 6  # of one word in one place; more are a paradigm, or chance
_MOST_CHANGES = 300
_LEAST_PAIRS = 4
_LEAST_PAIRS_IN_CONTEXT = 6
# Letters belong to another spelling if a text has less than this share of what the corpus leads one to expect.
_FOREIGN = 0.25
# That other spelling should in turn lack their replacement. If it has more than this share, it takes many pairs.
_LACKING = 0.5
_MANY_PAIRS = 20
# Of the evidence on these letters, at least this share must agree on their replacement.
_LEAST_AGREEMENT = 0.3
# Rules that change fewer of the running words are no second spelling.
_LEAST_CHANGED = 0.03
_LOAN_SHARE = 0.25


class _Frame(NamedTuple):
    """What two variants have in common, with the word's edges."""

    start: str
    end: str

    def word(self, letters: str) -> str:
        return (self.start + letters + self.end).strip()

    def contexts(self) -> list[tuple[str, str]]:
        """The neighbours that a rule may ask for. The word's end is none, since a rule for it alone would inflect."""
        return [("", "")] if self.end == EDGE else [("", ""), ("", self.end[0]), (self.start[-1], self.end[0])]


class _Respelling(NamedTuple):
    """Letters and their replacement, with the frames in which both make a word."""

    letters: str
    replacement: str
    frames: Sequence[_Frame]


class _RuleCandidate(NamedTuple):
    """A rule, and how much speaks for it."""

    rule: tuple[str, str, str, str]
    evidence: float
    is_sound: bool  # otherwise it only takes away from its rivals


def loans_in(lines: Lines, translations: Lines) -> set[str]:
    """The words that stand in their line's translation far more often than by chance."""
    counts = Counter(chain.from_iterable(map(set, lines)))
    anywhere = Counter[str]()
    shared = Counter[str]()
    for words, translation in zip(lines, translations, strict=True):
        others = set(map(str.lower, translation))
        anywhere.update(others)
        shared.update(others.intersection(words))
    return {word for word in shared if shared[word] / counts[word] - anywhere[word] / len(lines) > _LOAN_SHARE}


def learn_spelling(train: Lines, dev: Lines, loans: Set[str]) -> Spelling:
    """From the truecased words of one side. `loans` are those that come from the other."""
    corpus = _SmallWords(train, dev, loans)

    def promise(change: _Respelling) -> float:
        return len(change.frames) ** 2 / corpus.words_with(change.letters)

    changes = nlargest(_MOST_CHANGES, _changes(corpus.words), key=promise)
    rules = list(_reachable(_agreed([proposal for change in changes for proposal in _proposals(corpus, change)])))
    regardless = Spelling(rules)
    spelling = Spelling(rules, sorted(word for word in loans if regardless.usual(word) != word))
    counts = Counter(chain.from_iterable(train))
    changed = sum(count for word, count in counts.items() if spelling.usual(word) != word)
    return spelling if changed > _LEAST_CHANGED * counts.total() else Spelling()


class _SmallWords:
    """The commonest small words of training and dev: in which lines they stand, and which letters they have."""

    def __init__(self, train: Lines, dev: Lines, loans: Set[str]) -> None:
        counts = Counter(chain(*dev, *train))
        plain = (word for word, _ in counts.most_common() if word == word.lower() and word.isalpha())
        self.words = [word for word in plain if word not in loans and len(word) <= _LONGEST_WORD][:_MOST_WORDS]
        self._ids = {word: number for number, word in enumerate(self.words)}
        rows = [sorted({self._ids[word] for word in line if word in self._ids}) for line in [*train, *dev]]
        self._lines = _incidence(rows, len(self.words))
        self.in_dev: Array = self._lines[len(train) :].sum(0)
        self.everywhere: Array = self._lines.sum(0)
        # Without this discount, a few common words would decide everything.
        self._discount = 1 / np.sqrt(self.everywhere)
        text = "".join(f"{EDGE}{word}{EDGE}\n" for word in self.words)
        self._starts = offsets_of([len(word) + 3 for word in self.words])
        self._letters = np.frombuffer(text.encode("utf-32-le"), np.int32)
        self._places: dict[str, Array] = {}

    def words_with(self, string: str) -> int:
        """How often the words have a string."""
        return len(self._places_of(string))

    def marked(self, words: Iterable[str]) -> Array:
        """1 for each of these words, and 0 for the others."""
        marks = np.zeros(len(self.words))
        marks[[self._ids[word] for word in words]] = 1
        return marks

    def companions(self, marks: Array) -> Array:
        """How often each word shares a line with another that is marked."""
        weights = marks * self._discount
        return self._lines.T @ (self._lines @ weights) - weights * self.everywhere

    def share(self, string: str, counts: Array) -> float:
        """How often a text with these `counts` of words has a string, over how often the corpus suggests."""
        having = np.searchsorted(self._starts, self._places_of(string), "right") - 1
        discount = self._discount[having]
        size = (counts @ self._discount) / (self.everywhere @ self._discount)
        return float((counts[having] @ discount + 1) / (size * (self.everywhere[having] @ discount) + 1))

    def contrast(self, string: str, counts: Array, other_counts: Array) -> float:
        """The `share` in one text, unless the other lacks the string too, as the lines of a word list lack all."""
        return self.share(string, counts) / min(self.share(string, other_counts), 1)

    def _places_of(self, string: str) -> Array:
        """Where the string starts in the list of words."""
        if string not in self._places:
            before = self._places_of(string[:-1]) if len(string) > 1 else np.arange(len(self._letters))
            self._places[string] = before[self._letters[before + len(string) - 1] == ord(string[-1])]
        return self._places[string]


def _incidence(rows: Sequence[Sequence[int]], columns: int) -> csr_array:
    values = np.fromiter(chain.from_iterable(rows), np.int64)
    return csr_array((np.ones(len(values)), values, offsets_of(list(map(len, rows)))), (len(rows), columns))


def _changes(words: Sequence[str]) -> list[_Respelling]:
    """One letter for one or two, or two for another one. Nothing is ever just left out."""
    fillings = defaultdict[tuple[str, str], list[str]](list)
    for word in words:
        text = EDGE + word + EDGE
        for size in (1, 2):
            for start in range(1, len(text) - size) if len(word) - size >= _LEAST_SHARED else ():
                fillings[text[:start], text[start + size :]].append(text[start : start + size])
    frames = defaultdict[tuple[str, str], list[_Frame]](list)
    for frame, variants in fillings.items():
        for letters, replacement in permutations(variants, 2) if 1 < len(variants) <= _MOST_VARIANTS else ():
            if len(letters) == 1 or (len(replacement) == 1 and replacement not in letters):
                frames[letters, replacement].append(_Frame(*frame))
    return [_Respelling(*change, shared) for change, shared in frames.items() if len(shared) >= _LEAST_PAIRS]


def _proposals(corpus: _SmallWords, change: _Respelling) -> Iterator[_RuleCandidate]:
    """One for each context in which the letters are foreign to the spelling that dev prefers."""
    letters, replacement, frames = change
    old = corpus.marked(frame.word(letters) for frame in frames)
    new = corpus.marked(frame.word(replacement) for frame in frames)
    # The training text decides where dev has neither.
    if (new - old) @ (np.sqrt(corpus.in_dev) + np.sqrt(corpus.everywhere) / 100) <= 0:
        return
    beside_old = corpus.companions(old)
    beside_new = corpus.companions(new)
    # Two letters for one are often an affix, unless the other spelling has no use for that one at all.
    if len(letters) > 1 and corpus.contrast(replacement, beside_old, beside_new) > _FOREIGN:
        return

    def is_foreign(string: str) -> bool:
        return min(corpus.share(string, corpus.in_dev), corpus.contrast(string, beside_new, beside_old)) < _FOREIGN

    for (before, after), pairs in Counter(chain.from_iterable(map(_Frame.contexts, frames))).items():
        if (after and pairs < _LEAST_PAIRS_IN_CONTEXT) or not is_foreign(before + letters + after):
            continue
        if any(neighbour.strip() and is_foreign(neighbour) for neighbour in (before, after)):
            continue
        lacking = corpus.contrast(before + replacement + after, beside_old, beside_new)
        is_sound = lacking < _LACKING or (pairs >= _MANY_PAIRS and len(letters) == len(replacement))
        yield _RuleCandidate((before, letters, after, replacement), pairs / min(max(lacking, _FOREIGN), 1), is_sound)


def _agreed(proposals: Sequence[_RuleCandidate]) -> list[Respelling]:
    """The sound rules that stand out among their rivals: those for two letters first, then the clearest."""
    totals = defaultdict[tuple[str, ...], float](lambda: _LEAST_PAIRS)
    for (before, letters, after, _), evidence, _ in proposals:
        totals[before, letters, after] += evidence
        # A rule for k before e is also a rival of the rules for ke.
        if after and not before:
            totals["", letters + after, ""] += evidence
    agreement = {
        rule: evidence / totals[rule[:3] if len(rule[1]) == 1 else ("", rule[1], "")]
        for rule, evidence, is_sound in proposals
        if is_sound
    }
    rules = (rule for rule in agreement if agreement[rule] >= _LEAST_AGREEMENT)
    # A rule for any context comes last, so that it does not hide the exceptions.
    return [*sorted(rules, key=lambda rule: (-len(rule[1]), not rule[2], -agreement[rule]))]


def _reachable(rules: Sequence[Respelling]) -> Iterator[Respelling]:
    """Without those that an earlier rule always forestalls."""
    seen = set[tuple[str, str, str]]()
    for rule in rules:
        before, letters, after, _ = rule
        if seen.isdisjoint((left, letters, right) for left in ("", before) for right in ("", after)):
            yield rule
        seen.add((before, letters, after))

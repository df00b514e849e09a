"""Where the sentences of a line end."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from nsst.text.brackets import CLOSER_OF, CLOSERS, pairs_in
from nsst.text.protected import is_aside
from nsst.text.scripts import ANY_LETTER, STOPS

_CONTINUING = frozenset(",;:，、；：=*/+")
_MOST_UNEVEN = 1.8
_LEAST_JOINED, _JOINED_SHARE = 5, 0.75


def sentence_starts(words: Sequence[str]) -> list[int]:
    """The positions after 0 at which a sentence begins."""
    if STOPS.isdisjoint(words[:-1]):
        return []
    depths = [0] * (len(words) + 1)
    for opening, closing in pairs_in(words)[0]:
        # A quotation can be long, and is cut like other text. The last stop in a bracket is outside it.
        if words[opening] not in "“‘":
            is_sentence = words[opening] in "(（" and (opening == 0 or words[opening - 1] in STOPS)
            depths[opening] += 1
            depths[closing - is_sentence] -= 1
    has_case, starts = not " ".join(words).islower(), list[int]()
    has_letters = has_ended = False
    for position, (word, depth) in enumerate(zip(words, accumulate(depths), strict=False)):
        if has_ended and not (word in STOPS or word in CLOSERS or word.startswith("</") or is_aside(word)):
            first = next((w for w in words[position : position + 3] if w not in CLOSER_OF), "")
            has_ended = False
            if word not in _CONTINUING and not (has_case and first.islower() and first.isalpha()):
                starts.append(position)
                has_letters = False
        has_ended |= word in STOPS and has_letters and not depth
        has_letters = has_letters or ANY_LETTER.search(word) is not None
    return starts


def sentences_of(words: Sequence[str]) -> list[Sequence[str]]:
    return [words[start:end] for start, end in pairwise([0, *sentence_starts(words), len(words)])]


def sentence_pairs(source: Sequence[str], target: Sequence[str]) -> list[tuple[Sequence[str], Sequence[str]]]:
    """A training pair in sentences, if both sides have as many and their lengths agree; else whole."""
    ours = sentences_of(source)
    if len(ours) == 1 or len(theirs := sentences_of(target)) != len(ours):
        return [(source, target)]
    pairs = list(zip(ours, theirs, strict=True))
    ratios = [(_length(a) / _length(source)) / (_length(b) / _length(target)) for a, b in pairs]
    return pairs if all(1 / _MOST_UNEVEN < ratio < _MOST_UNEVEN for ratio in ratios) else [(source, target)]


def learn_salutations(pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> list[str]:
    """The words after which `!` ends no sentence in the translations, as in `Herr Präsident! Wir …`."""
    seen, joined = Counter[str](), Counter[str]()
    for source, target in pairs:
        starts = sentence_starts(source) if "!" in source[:-1] else []
        for word in {source[start - 2] for start in starts if source[start - 1] == "!"}:
            seen[word] += 1
            joined[word] += len(sentence_starts(target)) < len(starts)
    return sorted(word for word, count in seen.items() if joined[word] >= max(_LEAST_JOINED, _JOINED_SHARE * count))


def _length(words: Sequence[str]) -> int:
    return sum(map(len, words))

"""Where the sentences of a line end."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise

from nsst.text.brackets import CLOSER_OF, CLOSERS, pairs_in
from nsst.text.protected import is_aside
from nsst.text.scripts import ANY_LETTER, STOPS

_CONTINUING = frozenset(",;:，、；：=*/+")
# How many times longer or shorter than expected a sentence's translation may be.
_MOST_UNEVEN = 1.8
# How often the translations must run on after a word for it to count as a salutation.
_LEAST_JOINED = 5
_JOINED_SHARE = 0.75


def sentence_starts(words: Sequence[str]) -> list[int]:
    """The positions after 0 at which a sentence begins."""
    if STOPS.isdisjoint(words[:-1]):
        return []
    has_case = not " ".join(words).islower()
    starts = []
    has_letters = False
    has_ended = False
    for position, (word, depth) in enumerate(zip(words, _bracket_depths(words), strict=False)):
        if has_ended and not (word in STOPS or word in CLOSERS or word.startswith("</") or is_aside(word)):
            has_ended = False
            first = next((token for token in words[position : position + 3] if token not in CLOSER_OF), "")
            if word not in _CONTINUING and not (has_case and first.islower() and first.isalpha()):
                starts.append(position)
                has_letters = False
        has_ended |= word in STOPS and has_letters and not depth
        has_letters = has_letters or ANY_LETTER.search(word) is not None
    return starts


def sentence_pairs(source: Sequence[str], target: Sequence[str]) -> list[tuple[Sequence[str], Sequence[str]]]:
    """A training pair cut into sentences, if both sides have as many and their lengths agree; else whole."""
    source_sentences = _sentences_of(source)
    if len(source_sentences) == 1:
        return [(source, target)]
    target_sentences = _sentences_of(target)
    if len(target_sentences) != len(source_sentences):
        return [(source, target)]
    pairs = list(zip(source_sentences, target_sentences, strict=True))
    ratios = [_share(sentence, source) / _share(translation, target) for sentence, translation in pairs]
    return pairs if all(1 / _MOST_UNEVEN < ratio < _MOST_UNEVEN for ratio in ratios) else [(source, target)]


def learn_salutations(pairs: Iterable[tuple[Sequence[str], Sequence[str]]]) -> list[str]:
    """The words after which `!` ends no sentence in the translations, as in `Herr Präsident! Wir …`."""
    seen = Counter[str]()
    joined = Counter[str]()
    for source, target in pairs:
        starts = sentence_starts(source) if "!" in source[:-1] else []
        for word in {source[start - 2] for start in starts if source[start - 1] == "!"}:
            seen[word] += 1
            joined[word] += len(sentence_starts(target)) < len(starts)
    return sorted(word for word, count in seen.items() if joined[word] >= max(_LEAST_JOINED, _JOINED_SHARE * count))


def _bracket_depths(words: Sequence[str]) -> Iterable[int]:
    """For each word, the number of brackets around it."""
    changes = [0] * (len(words) + 1)
    for opening, closing in pairs_in(words).pairs:
        # A quotation can be long, and is cut like other text.
        if words[opening] in "“‘":
            continue
        # The last stop of a whole sentence in brackets counts as outside them.
        is_sentence = words[opening] in "(（" and (opening == 0 or words[opening - 1] in STOPS)
        changes[opening] += 1
        changes[closing - is_sentence] -= 1
    return accumulate(changes)


def _sentences_of(words: Sequence[str]) -> list[Sequence[str]]:
    return [words[start:end] for start, end in pairwise([0, *sentence_starts(words), len(words)])]


def _share(part: Sequence[str], whole: Sequence[str]) -> float:
    """Of the characters."""
    return sum(map(len, part)) / sum(map(len, whole))

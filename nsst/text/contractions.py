"""Contractions and run-together words of the source, which are read as the two words that they stand for."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise

from nsst.base.files.text import base_language
from nsst.text.tokens import Token

# From one token or two, in small letters and with a space between them, to two words: `won 't` to `will not`.
Contractions = Mapping[str, str]

_Pairs = Sequence[tuple[Sequence[str], Sequence[str]]]

_AUXILIARIES = "are could did do does had has have is might must need should was were would".split()
_PRONOUNS = "i you he she it we they that there who".split()
_ENGLISH = {
    "cannot": "can not",
    "can 't": "can not",
    "won 't": "will not",
    "shan 't": "shall not",
    "ain 't": "is not",
    "i 'm": "i am",
    "let 's": "let us",
    **{f"{verb}n 't": f"{verb} not" for verb in _AUXILIARIES},
    **{f"{verb}nt": f"{verb} not" for verb in _AUXILIARIES},
    **{f"{word} 'll": f"{word} will" for word in _PRONOUNS},
    **{f"{word} 'd": f"{word} would" for word in _PRONOUNS},
    **{f"{word} 're": f"{word} are" for word in "you we they there who what".split()},
    **{f"{word} 's": f"{word} is" for word in "he she it that there here who what where how".split()},
    **{f"{word} 've": f"{word} have" for word in "i you we they who could might must should would".split()},
}
_LEAST_APART = 5
_LEAST_TOGETHER = 4
_LEAST_ODDS = 3  # of the two words against the short form
# One of the two words must be among so many commonest, since two nouns in one word are a compound.
_COMMONEST = 100
_MOST_LINES = 200
_LEAST_RATIO = 0.6


def learn_contractions(pairs: _Pairs, language: str) -> dict[str, str]:
    """The rarer spellings of two words that are translated as those words are; for English, its usual ones too."""
    lines = [[word.lower() for word in source] for source, _ in pairs]
    bigrams = Counter(bigram for words in lines for bigram in pairwise(words))
    candidates = dict(_candidates(Counter(word for words in lines for word in words), bigrams))
    learned = {}
    if candidates:
        evidence = _Evidence(lines, pairs, candidates)
        learned = {short: full for short, full in candidates.items() if evidence.means_the_same(short, full)}
    return learned | (_ENGLISH if base_language(language) == "en" else {})


def spelt_out(words: Sequence[str], contractions: Contractions) -> list[str]:
    """The words, with two for each contraction."""
    if not any(word[0] == "'" or word.lower() in contractions for word in words):
        return list(words)
    return [token.word for token in tokens_spelt_out([Token("", word, word) for word in words], contractions)]


def tokens_spelt_out(tokens: Sequence[Token], contractions: Contractions) -> list[Token]:
    """Likewise for tokens, whose spellings stay as the line has them."""
    result: list[Token] = []
    for token in tokens:
        key = token.word.lower()
        if key[:1] == "'" and result and (full := contractions.get(f"{result[-1].word.lower()} {key}")):
            first, second = _cased_like(full, result[-1].word, token.word)
            result[-1:] = [result[-1]._replace(word=first), token._replace(word=second)]
        elif full := contractions.get(key):
            cut = full.index(" ")
            first, second = _cased_like(full, token.word[:cut], token.word[cut:])
            # In `OnError`, the capital shows an identifier.
            is_identifier = token.word[1:] != key[1:] and not token.word.isupper()
            halves = [Token(token.gap, token.spelling[:cut], first), Token("", token.spelling[cut:], second)]
            result += [token] if is_identifier else halves
        else:
            result.append(token)
    return result


def _cased_like(full: str, left: str, right: str) -> tuple[str, str]:
    first, second = full.split(" ")
    if right.isupper():
        return first.upper(), second.upper()
    return first.capitalize() if left[0].isupper() else first, second


def _candidates(counts: Counter[str], bigrams: Counter[tuple[str, str]]) -> Iterator[tuple[str, str]]:
    """Each word or pair of tokens that could be short for two words, with those words. The commonest come last."""
    common = {word for word, _ in counts.most_common(_COMMONEST)}
    frequent = [(count, bigram) for bigram, count in bigrams.items() if count >= _LEAST_APART]
    for count, (first, second) in sorted(frequent):
        if not (first + second).isalpha() or common.isdisjoint((first, second)):
            continue
        if _LEAST_TOGETHER <= counts[first + second] <= count / _LEAST_ODDS:
            yield first + second, f"{first} {second}"
        for clitic in (f"'{second[cut:]}" for cut in range(1, len(second))):
            if _LEAST_TOGETHER <= bigrams[first, clitic] <= count / _LEAST_ODDS:
                yield f"{first} {clitic}", f"{first} {second}"


class _Evidence:
    """The translations of the lines that have a candidate, or a part of one."""

    def __init__(self, lines: Sequence[Sequence[str]], pairs: _Pairs, candidates: Contractions) -> None:
        wanted = {part for pair in candidates.items() for form in pair for part in (form, *form.split(" "))}
        self._size = len(pairs)
        self._everywhere = Counter(word for _, target in pairs for word in set(target))
        self._translations = defaultdict[str, list[Sequence[str]]](list)
        for words, (_, target) in zip(lines, pairs, strict=True):
            for part in wanted.intersection([*words, *map(" ".join, pairwise(words))]):
                self._translations[part].append(target)

    def means_the_same(self, short: str, full: str) -> bool:
        """Whether the typical translations of the two words, alone and in a row, suit the short form, and back."""
        first, second = full.split(" ")
        comparisons = [(full, full, short), (first, full, short), (second, full, short), (short, short, full)]
        if " " in short:
            comparisons.append((second, second, short.split(" ")[1]))
        return all(self._is_as_usual(self._typical(part), here, there) for part, here, there in comparisons)

    def _is_as_usual(self, word: str, here: str, there: str) -> bool:
        return self._excess(word, there) >= _LEAST_RATIO * self._excess(word, here) > 0

    def _typical(self, part: str) -> str:
        """The target word that stands with it most often, beyond chance."""
        lines = self._translations[part][:_MOST_LINES]
        counts = Counter(word for line in lines for word in dict.fromkeys(line))
        return max(counts, key=lambda word: counts[word] / len(lines) - self._everywhere[word] / self._size, default="")

    def _excess(self, word: str, part: str) -> float:
        lines = self._translations[part]
        return sum(word in line for line in lines) / len(lines) - self._everywhere[word] / self._size

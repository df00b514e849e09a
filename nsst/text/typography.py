"""How the target text is set: the space between two tokens, and the shapes of quotes and dashes."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import pairwise

import regex

from nsst.text.brackets import CLOSER_OF, CLOSERS, pairs_in, with_quotes_facing
from nsst.text.protected import INNER_SPACE, is_tag, is_verbatim, tag_name
from nsst.text.scripts import STOPS, is_unspaced
from nsst.text.tokens import Token

# The kinds of a token's edge. A mark is a kind of its own; no token has a space, and so none is taken for these.
_WORD, _NUMBER, _UNSPACED, _JOINED, _ANY = "a word", "a number", "no spaces", "an apostrophe", "any kind"
_CLOSING = regex.compile(r"[\p{Terminal_Punctuation}\p{Pe}”’/®™]|\.+")
_STRAIGHT = {"“": '"', "”": '"', "‘": "'", "’": "'"}
_SHAPED = (*_STRAIGHT, "-", "...")
_APOSTROPHE = "'"
# From general to particular: whether each side is known not at all, by its kind, or as the token itself.
_LEVELS = [(0, 1), (1, 0), (1, 1), (1, 2), (2, 1), (2, 2)]


@dataclass(frozen=True)
class Typography:
    gaps: Mapping[str, str] = field(default_factory=dict)  # by context, where the text departs from the general rules
    shapes: Mapping[str, str] = field(default_factory=dict)
    stop: str = "."  # the commonest end of a sentence, or nothing

    @classmethod
    def learn(cls, lines: Iterable[Sequence[Token]]) -> "Typography":
        seen, shapes, ends = Counter[tuple[str, str, str]](), defaultdict[str, Counter[str]](Counter), Counter[str]()
        for tokens in lines:
            words = with_quotes_facing([token.word for token in tokens])
            ends.update(word if word in STOPS else "" for word in words[-1:])
            # Lone quotes may face the wrong way.
            if not any(words[position] in _STRAIGHT for position in pairs_in(words)[1]):
                gaps = (token.gap if len(token.gap) < 2 and token.gap != "\t" else " " for token in tokens[1:])
                seen.update(zip(words, words[1:], gaps, strict=False))
                for word, token in zip(words, tokens, strict=True):
                    if word in _SHAPED and (word != "-" or token.gap):
                        shapes[word][token.spelling] += 1
                    elif _APOSTROPHE in word and not token.is_span:
                        shapes[_APOSTROPHE]["’" if "’" in token.spelling else _APOSTROPHE] += 1
        stop = max(sorted(STOPS), key=ends.__getitem__)
        commonest = {word: counts.most_common(1)[0][0] for word, counts in shapes.items()}
        return cls(_exceptions(seen), commonest, stop if ends[stop] > ends.total() / 10 else "")

    def gap(self, left: str, right: str) -> str:
        if right in (".", ","):
            return ""  # a space there in the corpus is left over from some tokeniser
        contexts = (_context(left, right, level) for level in reversed(_LEVELS))
        gap = next((self.gaps[context] for context in contexts if context in self.gaps), _usual_gap(left, right))
        would_merge = {_kind(left, -1), _kind(right, 0)} <= {_WORD, _NUMBER}
        return " " if would_merge and not gap else gap

    def write(self, words: Sequence[str], source: Sequence[Token], keep: Set[str]) -> str:
        """Natural text. The words in `keep` stay as they are, and what is copied keeps the source's spacing."""
        spellings = {token.word: token.spelling for token in source if token.is_span or token.word in _SHAPED}
        own_gaps = _copied_gaps(source)
        # Quotes that touch what is before them are those of a formula.
        is_code = any(
            b.word == "“" and b.spelling == '"' and not b.gap and a.word in "(;=&" for a, b in pairwise(source)
        )
        closed = {tag_name(word)[1:] for word in words if word.startswith("</")}
        gaps, text = [""] * (len(words) + 1), list[str]()
        for position, (left, right) in enumerate(pairwise(words), 1):
            is_inside_tags = (is_tag(left) and tag_name(left) in closed) or (right.startswith("</") and is_tag(right))
            copied = (own_gaps[key] for key in ((left, right), (left, _ANY), (_ANY, right)) if key in own_gaps)
            gaps[position] = "" if is_inside_tags else next(copied, self.gap(left, right))
        for position, word in enumerate(words):
            if word == "." and position and words[position - 1].endswith(".") and words[position - 1] not in keep:
                continue
            if word in keep:
                word = spellings.get(word, word)
            elif word in _SHAPED and (word != "-" or gaps[position]):
                shape = self.shapes.get(word) or spellings.get(word) or _STRAIGHT.get(word, word)
                word = _STRAIGHT.get(word, shape) if is_code else shape
            else:
                word = word.replace(_APOSTROPHE, self.shapes.get(_APOSTROPHE, _APOSTROPHE)).replace(INNER_SPACE, " ")
            text.append(gaps[position] + word)
        return "".join(text)


def _copied_gaps(source: Sequence[Token]) -> dict[tuple[str, str], str]:
    """The gaps that no language has a say in: inside formulas, and where a protected span touches a word."""
    gaps: dict[tuple[str, str], str] = {}
    for left, right, after in zip(source, source[1:], [*source[2:], None], strict=False):
        kinds = _kind(left.word, -1), _kind(right.word, 0)
        is_punctuation = right.word in _STRAIGHT or left.word in _STRAIGHT or (left.word in CLOSER_OF and left.gap)
        is_punctuation = is_punctuation or (
            _CLOSING.fullmatch(right.word) and (not after or after.gap or after.word in CLOSERS)
        )
        if _UNSPACED in kinds or _is_wide(left.word) or _is_wide(right.word) or is_punctuation:
            continue
        if not right.gap:
            gaps[left.word, right.word] = ""
            if left.is_span != right.is_span and set(kinds) == {_WORD}:
                gaps[(left.word, _ANY) if left.is_span else (_ANY, right.word)] = ""
        elif _JOINED in kinds or (left.is_span and right.is_span):
            gaps[left.word, right.word] = right.gap
    return gaps


@lru_cache(1 << 16)
def _kind(word: str, edge: int) -> str:
    if is_unspaced(word):
        return _UNSPACED
    if len(word) > 1 and word[edge] == _APOSTROPHE and word[~edge] != _APOSTROPHE:
        return _JOINED
    if word[edge].isdigit():
        return _NUMBER
    return _WORD if is_verbatim(word) or any(map(str.isalnum, word)) else word


def _is_wide(word: str) -> bool:
    """Such marks bring their own space."""
    return (
        len(word) == 1 and not word.isalnum() and unicodedata.east_asian_width(word) in "FW" and not is_verbatim(word)
    )


def _usual_gap(left: str, right: str) -> str:
    kinds = _kind(left, -1), _kind(right, 0)
    is_joined = _JOINED in kinds or kinds == (_UNSPACED, _UNSPACED) or _is_wide(left) or _is_wide(right)
    opens = left in CLOSER_OF or left in "¿¡/" or (left in "$£" and kinds[1] == _NUMBER)
    return "" if is_joined or opens or right == _APOSTROPHE or _CLOSING.fullmatch(right) else " "


def _context(left: str, right: str, level: tuple[int, int]) -> str:
    return f"{(_ANY, _kind(left, -1), '=' + left)[level[0]]}\t{(_ANY, _kind(right, 0), '=' + right)[level[1]]}"


def _exceptions(seen: Counter[tuple[str, str, str]]) -> dict[str, str]:
    """Level by level, a context gets a gap of its own where that mends more mistakes than it makes."""
    exceptions: dict[str, str] = {}
    # Between two plain words there is nothing to learn, and they are most of the text.
    examples = [(key, count) for key, count in seen.items() if not _kind(key[0], -1) == _kind(key[1], 0) == _WORD]
    guesses = [_usual_gap(left, right) for (left, right, _), _ in examples]
    for level in _LEVELS:
        contexts = [_context(left, right, level) for (left, right, _), _ in examples]
        counts, right_so_far = defaultdict[str, Counter[str]](Counter), Counter[str]()
        for context, guess, ((_, _, gap), count) in zip(contexts, guesses, examples, strict=True):
            counts[context][gap] += count
            right_so_far[context] += count * (gap == guess)
        for context, own in counts.items():
            gap, count = own.most_common(1)[0]
            if count - right_so_far[context] >= max(level):
                exceptions[context] = gap
        guesses = [exceptions.get(context, guess) for context, guess in zip(contexts, guesses, strict=True)]
    return exceptions

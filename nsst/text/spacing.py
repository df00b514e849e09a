"""The space between two tokens of a translation: by general rules, by the corpus's habits, or as in the source."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import pairwise

import regex

from nsst.text.brackets import CLOSER_OF, CLOSERS
from nsst.text.protected import is_verbatim
from nsst.text.scripts import is_unspaced
from nsst.text.tokens import Token

# The kinds of a token's edge. A mark is a kind of its own; no token has a space, and so none is taken for these.
_WORD = "a word"
_NUMBER = "a number"
_UNSPACED = "no spaces"
_JOINED = "an apostrophe"
_ANY = "any kind"

_APOSTROPHE = "'"
_QUOTES = frozenset("“”‘’")
_CLOSING = regex.compile(r"[\p{Terminal_Punctuation}\p{Pe}”’/®™]|\.+")
_OPERATOR = regex.compile(r"[<>=&+*|^]|->|=>|[<>!]=|--|==")
_LONGEST_CALL = 30  # tokens
# From general to particular: whether each side is known not at all (0), by its kind (1), or as the token itself (2).
_LEVELS = [(0, 1), (1, 0), (1, 1), (1, 2), (2, 1), (2, 2)]


def learn_exceptions(seen: Counter[tuple[str, str, str]]) -> dict[str, str]:
    """The gaps in which a corpus departs from the general rules, by context.

    `seen` counts a left token, a right one and their gap. Level by level, a context gets an exception where that
    mends more mistakes than it makes.
    """
    exceptions: dict[str, str] = {}
    # Between two plain words there is nothing to learn, and they are most of the text.
    examples = [(left, right, gap) for left, right, gap in seen if _kinds(left, right) != (_WORD, _WORD)]
    counts = [seen[example] for example in examples]
    guesses = [_usual_gap(left, right) for left, right, _ in examples]
    for level in _LEVELS:
        contexts = [_context(left, right, level) for left, right, _ in examples]
        gaps_in = defaultdict[str, dict[str, int]](dict)
        right_so_far = defaultdict[str, int](int)
        for context, guess, count, (_, _, gap) in zip(contexts, guesses, counts, examples, strict=True):
            gaps = gaps_in[context]
            gaps[gap] = gaps.get(gap, 0) + count
            right_so_far[context] += count * (gap == guess)
        for context, gaps in gaps_in.items():
            gap = max(gaps, key=gaps.__getitem__)
            if gaps[gap] - right_so_far[context] >= max(level):
                exceptions[context] = gap
        guesses = [exceptions.get(context, guess) for context, guess in zip(contexts, guesses, strict=True)]
    return exceptions


def gap_between(left: str, right: str, exceptions: Mapping[str, str]) -> str:
    """As the target language sets it: the most particular exception, or else the general rules."""
    if right in (".", ","):
        return ""  # a space there in the corpus is left over from some tokeniser
    if _kinds(left, right) == (_WORD, _WORD):
        return " "
    contexts = (_context(left, right, level) for level in reversed(_LEVELS))
    gap = next((exceptions[context] for context in contexts if context in exceptions), _usual_gap(left, right))
    would_merge = set(_kinds(left, right)) <= {_WORD, _NUMBER}
    return " " if would_merge and not gap else gap


def copied_gaps(words: Sequence[str], source: Sequence[Token]) -> dict[int, str]:
    """The gaps of a translation that no language has a say in, by the position of the word after each.

    They are those inside formulas, around operators, and where a protected span touches a word.
    """
    gaps = _around_symbols(words, source)
    by_words = _gaps_by_words(source)
    for position, (left, right) in enumerate(pairwise(words) if by_words else (), 1):
        for key in ((left, right), (left, _ANY), (_ANY, right)):
            if key in by_words:
                gaps[position] = by_words[key]
                break
    return gaps


def _gaps_by_words(source: Sequence[Token]) -> dict[tuple[str, str], str]:
    """By the words on both sides. A span that always touches a word does so whatever that word becomes."""
    gaps: dict[tuple[str, str], str] = {}
    set_off = set()
    for left, right, after in zip(source, source[1:], [*source[2:], None], strict=False):
        # The arguments of a formula, as in `F(1; "a")`, stay apart if they are.
        if left.word == ";" and right.word in _QUOTES and right.gap:
            gaps[left.word, right.word] = " "
        if not _is_language_neutral(left, right) or _is_punctuation(left, right, after):
            continue
        kinds = _kinds(left.word, right.word)
        if not right.gap or _JOINED in kinds or (left.is_span and right.is_span):
            gaps[left.word, right.word] = right.gap
        if left.is_span != right.is_span and kinds == (_WORD, _WORD):
            key = (left.word, _ANY) if left.is_span else (_ANY, right.word)
            if right.gap:
                set_off.add(key)
            else:
                gaps[key] = ""
    return {key: gap for key, gap in gaps.items() if key not in set_off}


def _around_symbols(words: Sequence[str], source: Sequence[Token]) -> dict[int, str]:
    """An operator keeps the gaps that it has in the source, and so do the brackets of a call, as in `SUM(A1)`."""
    places = defaultdict[str, list[int]](list)
    for place, token in enumerate(source):
        if token.word in ("(", ")", "-") or (not token.word.isalnum() and _OPERATOR.fullmatch(token.word)):
            places[token.word].append(place)
    gaps: dict[int, str] = {}
    for symbol, source_places in places.items():
        positions = [position for position, word in enumerate(words) if word == symbol]
        source_gaps = [_gaps_of_symbol(source, place) for place in source_places]
        if len(positions) != len(source_gaps):
            # Which is which cannot be told, so only what holds for all of them counts.
            source_gaps = source_gaps if len(set(source_gaps)) == 1 and len(positions) < len(source_gaps) else []
        for position, (before, after) in zip(positions, source_gaps, strict=False):
            if before is not None and position > 0 and _takes_gap(words[position - 1], -1, symbol):
                gaps[position] = before
            if after is not None and position + 1 < len(words) and _takes_gap(words[position + 1], 0, symbol):
                gaps[position + 1] = after
    return gaps


def _gaps_of_symbol(source: Sequence[Token], place: int) -> tuple[str | None, str | None]:
    """Those before and after it. None where the source does not settle one."""

    def gap_before(position: int) -> str | None:
        if not 0 < position < len(source) or not _is_language_neutral(source[position - 1], source[position]):
            return None
        return source[position].gap[:1]

    def opens_call(position: int) -> bool:
        return gap_before(position) == "" and _kind(source[position - 1].word, -1) in (_WORD, _NUMBER)

    symbol = source[place].word
    if symbol == "(":
        return "" if opens_call(place) else None, None
    if symbol == ")":
        nearby = range(max(place - _LONGEST_CALL, 0), place)
        closes_call = any(source[position].word == "(" and opens_call(position) for position in nearby)
        return None, " " if closes_call and gap_before(place + 1) else None
    if symbol == "-":
        # Each language spaces its dashes, but a list's bullet must not become the sign of a number.
        return None, " " if place == 0 and gap_before(1) else None
    return gap_before(place), gap_before(place + 1)


def _takes_gap(neighbour: str, edge: int, symbol: str) -> bool:
    """Punctuation keeps its own spacing beside a symbol, and so does text without spaces after a bracket or dash."""
    kind = _kind(neighbour, edge)
    if symbol == "-":
        return kind == _NUMBER
    if kind in (_WORD, _NUMBER) or (kind == _UNSPACED and symbol != ")"):
        return True
    outward = CLOSERS if edge == -1 else CLOSER_OF
    return symbol not in "()" and (neighbour in outward or _OPERATOR.fullmatch(neighbour) is not None)


def _is_language_neutral(left: Token, right: Token) -> bool:
    """Scripts without spaces say nothing about the gaps of other scripts."""
    return not (_UNSPACED in _kinds(left.word, right.word) or _is_wide(left.word) or _is_wide(right.word))


def _is_punctuation(left: Token, right: Token, after: Token | None) -> bool:
    """Whether the gap is one of a sentence's punctuation, and not of a formula."""
    if left.word in _QUOTES or right.word in _QUOTES or (left.word in CLOSER_OF and left.gap):
        return True
    return bool(_CLOSING.fullmatch(right.word) and (not after or after.gap or after.word in CLOSERS))


def _kinds(left: str, right: str) -> tuple[str, str]:
    """Those of the two edges that meet."""
    return _kind(left, -1), _kind(right, 0)


@lru_cache(1 << 16)
def _kind(word: str, edge: int) -> str:
    """`edge` is 0 for the word's start, and -1 for its end."""
    if is_unspaced(word):
        return _UNSPACED
    if len(word) > 1 and word[edge] == _APOSTROPHE and word[~edge] != _APOSTROPHE:
        return _JOINED
    if word[edge].isdigit():
        return _NUMBER
    return _WORD if is_verbatim(word) or any(map(str.isalnum, word)) else word


def _is_wide(word: str) -> bool:
    """Whether it is a full-width mark. Such marks bring their space with them."""
    is_mark = len(word) == 1 and not word.isalnum()
    return is_mark and unicodedata.east_asian_width(word) in "FW" and not is_verbatim(word)


def _usual_gap(left: str, right: str) -> str:
    kinds = _kinds(left, right)
    is_joined = _JOINED in kinds or kinds == (_UNSPACED, _UNSPACED) or _is_wide(left) or _is_wide(right)
    opens = left in CLOSER_OF or left in "¿¡/" or (left in "$£" and kinds[1] == _NUMBER)
    return "" if is_joined or opens or right == _APOSTROPHE or _CLOSING.fullmatch(right) else " "


def _context(left: str, right: str, level: tuple[int, int]) -> str:
    """The key under which a model stores an exception."""
    return f"{_name(left, -1, level[0])}\t{_name(right, 0, level[1])}"


def _name(word: str, edge: int, detail: int) -> str:
    if detail == 1:
        return _kind(word, edge)
    return "=" + word if detail else _ANY

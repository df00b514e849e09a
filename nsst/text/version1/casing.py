"""Truecasing: a word that opens a sentence gets the form it has elsewhere, and its capital back later."""

from collections.abc import Iterator, Sequence, Set

from nsst.text.version1.tokens import is_tag

_SENTENCE_ENDS = frozenset(".!?")
_MAY_PRECEDE_A_SENTENCE = _SENTENCE_ENDS | {":", '"'}
_BEFORE_FIRST_WORD = frozenset("\"'([-¿¡")


def _first_words(tokens: Sequence[str], ends: Set[str] = _SENTENCE_ENDS) -> Iterator[int]:
    expecting = True
    for position, token in enumerate(tokens):
        if token in ends:
            expecting = True
        elif expecting and token not in _BEFORE_FIRST_WORD and not is_tag(token):
            expecting = False
            yield position


def truecase(tokens: Sequence[str], lowercase_words: Set[str]) -> list[str]:
    result = list(tokens)
    for position in _first_words(tokens, _MAY_PRECEDE_A_SENTENCE):
        small = tokens[position][0].lower() + tokens[position][1:]
        if small in lowercase_words:
            result[position] = small
    return result


def recase(tokens: Sequence[str], keep: Set[str]) -> list[str]:
    """Capitalise the first words of a translation."""
    result = list(tokens)
    for position in _first_words(tokens):
        word = tokens[position]
        if word.islower() and word not in keep and word.replace("-", "").rstrip("'").isalpha():
            result[position] = _capitalised(word)
    return result


def _capitalised(word: str) -> str:
    return word[0].title() + word[1:]

"""Whether a person's translation has a term. A doubt counts for her, since a term that is lacking overrules her."""

from nsst.search.advice.forms.paradigms import may_inflect, plain
from nsst.text.scripts import READERS_WORD, STOPS

_LONGEST_ENDING = 3
_SHORTEST_STEM = 4
_SHORTEST_AT_START = 3  # for a stem that begins its word, and has lost a single letter


def has_in_some_form(text: str, term: str) -> bool:
    """Whether the text has each word of the term: as it is, inside a compound, or with another ending."""
    if term in text:
        return True
    words = READERS_WORD.findall(text)
    # The capital of a sentence's first word says nothing about it.
    starts = [not before or before in STOPS for before in ["", *words]]
    cased = [word.lower() if is_first else word for word, is_first in zip(words, starts, strict=False)]
    lemmas = term.replace("-", " ").split()
    return all(lemma in text or (may_inflect(lemma) and any(_has(word, lemma) for word in cased)) for lemma in lemmas)


def _has(word: str, lemma: str) -> bool:
    """A verb may stand for a noun, as `prüfen` does for `Prüfung`. But two nouns that begin alike are two terms."""
    letters = plain(word)
    whole = plain(lemma)
    if letters.startswith(whole) or letters.endswith(whole):
        return True
    if len(whole) == _SHORTEST_AT_START + 1 and word.islower() and lemma.islower():
        return whole in letters or (letters.startswith(whole[:-1]) and len(letters) <= len(whole) + 1)
    longest_ending = 1 if word[0].isupper() and lemma[0].isupper() else _LONGEST_ENDING
    return len(whole) >= _SHORTEST_STEM and whole[: max(len(whole) - longest_ending, _SHORTEST_STEM)] in letters

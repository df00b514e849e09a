"""Making the forms of one word after those of another."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from os.path import commonprefix

from nsst.search.advice.forms.paradigms import SHORTEST_STEM, Change, Paradigms, plain

# An irregular change carries over if the two words share so many letters before it.
_SHARED_BEFORE_CHANGE = 2
_MOST_LETTERS_OFF = 2
_ENDING = 3
_LEAST_PAIRS = 3
_LEAST_SHARE = 0.05


def shared_ending(word: str, other: str) -> str:
    """The letters with which both end, in small letters."""
    return commonprefix([word.lower()[::-1], other.lower()[::-1]])[::-1]


def forms_after(pattern: str, word: str, paradigms: Paradigms, keeps_case: bool) -> dict[str, str]:
    """For each known form of the pattern, the commonest first, that of the word.

    With `keeps_case`, a form with another first letter is another word.
    """
    forms = {pattern: word}
    shared = len(shared_ending(pattern, word))
    for form in paradigms.known_forms(pattern):
        change = Change.between(pattern.lower(), form.lower())
        is_like = shared >= min(len(change.dropped) + _SHARED_BEFORE_CHANGE, len(pattern))
        is_usual = (shared > len(change.dropped) or not change.dropped) and paradigms.is_regular(form, pattern)
        if (keeps_case and form[0] != pattern[0]) or not (is_like or is_usual):
            continue
        made = change.applied_to(word)
        if spelling := _seen_like(word, made or word + change.added, change, paradigms) or made:
            forms.setdefault(form, spelling)
    return forms


def ending_of(word: str) -> tuple[bool, str]:
    """What mostly decides how a word inflects: its capital and its last letters."""
    return word[0].isupper(), word[-_ENDING:]


def usual_changes(paradigms: Paradigms) -> dict[tuple[bool, str], list[tuple[Change, float]]]:
    """By ending: the changes, the commonest first, each with the share of such words that are seen to have it."""
    sizes = Counter(map(ending_of, {word for word, _ in paradigms.pairs}))
    regular = (pair for pair in paradigms.pairs if paradigms.is_regular(pair[1], pair[0]))
    counts = Counter((ending_of(word), Change.between(word, form)) for word, form in regular)
    changes = defaultdict[tuple[bool, str], list[tuple[Change, float]]](list)
    for (ending, change), count in counts.most_common():
        if count >= max(_LEAST_PAIRS, _LEAST_SHARE * sizes[ending]):
            changes[ending].append((change, count / sizes[ending]))
    return dict(changes)


def nearest_form(form: str, others: Sequence[str], letters: int) -> str | None:
    """The shortest of the others that have so many of its last letters, accents aside."""
    return min((other for other in others if plain(other).endswith(plain(form)[-letters:])), key=len, default=None)


def _seen_like(word: str, made: str, change: Change, paradigms: Paradigms) -> str | None:
    """A form that the corpus has is better than one that is made, if it ends the same."""
    ending = plain(change.added)[-SHORTEST_STEM:]
    seen = (form for form in paradigms.known_forms(word) if form != word and form[0] == word[0])
    distances = {form: abs(len(form) - len(made)) + (form != made) for form in seen if plain(form).endswith(ending)}
    nearest = min(distances, key=distances.__getitem__, default=None)
    return nearest if ending and nearest and distances[nearest] <= _MOST_LETTERS_OFF else None

"""Learning a preparation from the training pairs."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice

from nsst.settings.schema import Settings
from nsst.text.abbreviations import learn_abbreviations
from nsst.text.casing import Casing, first_words
from nsst.text.cleaning import abbreviations_for, cleaner_for
from nsst.text.languages import has_compounds
from nsst.text.numbers import Numbers
from nsst.text.preparation import Preparation, Side
from nsst.text.scripts import WORD, is_unspaced
from nsst.text.sentences import learn_salutations, sentence_pairs
from nsst.text.tokens import Token
from nsst.text.typography import Typography
from nsst.text.units import JOINER, Units, learn_pieces

log = logging.getLogger(__name__)

Pair = tuple[Sequence[str], Sequence[str]]

# Habits of writing are learned from the first pairs, and the vocabulary from all.
_SAMPLE = 30_000
_LEAST_EXAMPLES, _FOLLOWED_SHARE = 20, 0.9
_MOST_ENDINGS = 15
_LEAST_WORDS = 10_000
# Of running words seen once, from which parts pay. The compound splitter gets there first where it applies.
_UNSEEN_SHARE, _WITH_COMPOUNDS = 0.045, 0.08


def learn_preparation(
    pairs: Callable[[], Iterable[Pair]], raw_targets: Iterable[str], settings: Settings, may_split: bool
) -> Preparation:
    """`pairs` gives the cleaned pairs anew with each call. Without `may_split`, words stay whole unless asked."""
    sample, is_natural = list(islice(pairs(), _SAMPLE)), settings.profile == "unicode"
    sides = [
        Side(language, learn_abbreviations(pair[k] for pair in sample) if is_natural else ())
        for k, language in enumerate((settings.source, settings.target))
    ]
    counts = [(Counter[str](), Counter[str]()) for _ in sides]
    for pair in pairs():
        for side, words, (every, first) in zip(sides, pair, counts, strict=True):
            words = side.mended(words) if is_natural else words
            every.update(words)
            first.update(words[position] for position in (first_words(words) if settings.truecases else ()))
    is_shared = _commonest_script(counts[0][0]) == _commonest_script(counts[1][0])
    for k, (name, (every, first)) in enumerate(zip(("source", "target"), counts, strict=True)):
        inside = every - first
        casing, truecased = Casing.learn(inside, first), inside.copy()
        for word, count in first.items():
            truecased[casing.truecase([word])[0]] += count
        units = (
            Units() if settings.profile == "strict" else _learn_units(name, truecased, settings, may_split, is_shared)
        )
        sides[k] = replace(sides[k], casing=casing, units=units)
    preparation = Preparation(settings.profile, sides[0], sides[1], (), _endings(counts[0][0]), Numbers.learn(sample))
    if not is_natural:
        return preparation
    written = map(cleaner_for(settings, settings.target).tokens, islice(raw_targets, _SAMPLE))
    return replace(
        preparation,
        abbreviations=abbreviations_for(settings, settings.source),
        typography=Typography.learn(_in_pieces(tokens, sides[1].units) for tokens in written),
        salutations=learn_salutations(sample),
        ignored_styles=list(_ignored_styles(sample, sides[0].casing, sides[1].casing)),
    )


def training_pairs(preparation: Preparation, source: Sequence[str], target: Sequence[str]) -> list[Pair]:
    """A cleaned pair as pairs of units, one for each sentence where that is safe."""
    pairs = [(source, target)]
    if preparation.is_natural:
        pairs = sentence_pairs(preparation.source.mended(source), preparation.target.mended(target))
    return [(preparation.source.split(ours), preparation.target.split(theirs)) for ours, theirs in pairs]


def _learn_units(name: str, counts: Counter[str], settings: Settings, may_split: bool, is_shared: bool) -> Units:
    own = settings.units
    runs = Counter({word: count for word, count in counts.items() if is_unspaced(word)})
    words = Counter({word: count for word, count in counts.items() if WORD.fullmatch(word)})
    # New text has about as many unseen words as this text has words seen once (Good 1953).
    unseen = sum(count == 1 for count in words.values()) / max(words.total(), 1)
    lacks_spaces = settings.profile == "unicode" and runs.total() > words.total() / 20
    choice = getattr(own, name)
    if choice == "auto":
        least = _WITH_COMPOUNDS if has_compounds(getattr(settings, name)) else _UNSEEN_SHARE
        is_rich = unseen > least and words.total() >= _LEAST_WORDS and not lacks_spaces
        choice = "parts" if is_rich and may_split else "words"
    if any(JOINER in word for word in counts):
        choice = "words"
    units = Units(learn_pieces(runs, own.pieces, False) if lacks_spaces else {}, copies_names=is_shared)
    if choice == "parts":
        whole = [word for word, count in counts.items() if count >= own.whole_count]
        units = replace(units, parts=learn_pieces(words, own.pieces, True), whole=whole)
    what = (
        "pieces of its text without spaces"
        if lacks_spaces
        else "rare words by their parts"
        if units.parts
        else "whole words"
    )
    log.info("%s units: %s (%.1f %% of its words occur once)", name, what, 100 * unseen)
    return units


def _in_pieces(tokens: Sequence[Token], units: Units) -> list[Token]:
    """Spacing is chosen between pieces, and so must be learned between them."""
    return [
        own for token in tokens for own in (token.cut(units.split(token.word)) if is_unspaced(token.word) else [token])
    ]


def _endings(words: Counter[str]) -> list[str]:
    """What most often makes one word out of another, the shortest first."""
    cuts = ((word[:-size], word[-size:]) for word in words if WORD.fullmatch(word) for size in (1, 2, 3))
    found = Counter(ending for stem, ending in cuts if len(stem) > 3 and stem in words)
    most = max(found.values(), default=0)
    return sorted((ending for ending, count in found.most_common(_MOST_ENDINGS) if count > most / 30), key=len)


def _commonest_script(counts: Counter[str]) -> str:
    scripts = Counter[str]()
    for word, count in counts.most_common(1000):
        scripts[unicodedata.name(word[0], "?").split()[0]] += count * word[0].isalpha()
    return max(scripts, key=scripts.__getitem__, default="")


def _ignored_styles(pairs: Sequence[Pair], source: Casing, target: Casing) -> Iterator[str]:
    def is_lower(words: Sequence[str], casing: Casing) -> bool:
        return " ".join(words).islower()

    def is_title(words: Sequence[str], casing: Casing) -> bool:
        long = [word for word in words if len(word) > 3]
        return not any(word[0].islower() for word in long) and any(map(casing.is_usually_small, long[1:]))

    for style, test in (("lower", is_lower), ("title", is_title)):
        followed = [test(theirs, target) for ours, theirs in pairs if test(ours, source)]
        if len(followed) >= _LEAST_EXAMPLES and sum(followed) < _FOLLOWED_SHARE * len(followed):
            yield style

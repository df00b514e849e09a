"""Learning a preparation from the training pairs."""

import logging
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from nsst.base.settings.schema import Settings
from nsst.text.abbreviations import learn_abbreviations
from nsst.text.casing import Casing, after_capitalised_colons, first_words
from nsst.text.cleaning import abbreviations_for, cleaner_for
from nsst.text.contractions import learn_contractions
from nsst.text.languages import has_compounds
from nsst.text.likeness import are_related
from nsst.text.numbers import Numbers
from nsst.text.preparation import Preparation, Side
from nsst.text.scripts import WORD, is_unspaced
from nsst.text.sentences import learn_salutations, sentence_pairs
from nsst.text.spelling import Spelling
from nsst.text.tokens import Token
from nsst.text.typography import Typography
from nsst.text.units import JOINER, Units, learn_pieces

log = logging.getLogger(__name__)

Pair = tuple[Sequence[str], Sequence[str]]

# Habits of writing are learned from the first pairs, and the vocabulary from all.
_SAMPLE = 30_000
_TYPOGRAPHY_SAMPLE = 10_000  # spread over those, since they must be cut into tokens again
_RELATED_SAMPLE = 300
# A style is ignored if, in at least so many examples, fewer than this share of the translations follow it.
_LEAST_EXAMPLES = 20
_FOLLOWED_SHARE = 0.9
_MOST_ENDINGS = 15
_LEAST_WORDS = 10_000
# Words are cut into parts if over this share of running words occurs once.
_UNSEEN_SHARE = 0.045
# The compound splitter already helps where it applies, so there the share is higher.
_UNSEEN_SHARE_WITH_COMPOUNDS = 0.08
# From this share on, parts are tried for the target.
_UNSEEN_SHARE_FOR_TRIAL = 0.1
# Below this share there is text enough for each variant of a word, and none are looked for.
_UNSEEN_SHARE_FOR_VARIANTS = 0.025


@dataclass
class _WordCounts:
    """Of one side of the corpus."""

    everywhere: Counter[str] = field(default_factory=Counter)
    first_in_sentence: Counter[str] = field(default_factory=Counter)


def learn_preparation(
    pairs: Callable[[], Iterable[Pair]],
    raw_targets: Iterable[str],
    settings: Settings,
    may_split: bool,
    dev: Sequence[Pair] = (),
    dev_favours_parts: Callable[[], bool] = lambda: False,
) -> Preparation:
    """`pairs` gives the cleaned pairs anew with each call. Without `may_split`, words stay as they are unless asked.

    Of several spellings, that of `dev` is taken. `dev_favours_parts` is asked only of a target with many word forms.
    """
    sample = list(islice(pairs(), _SAMPLE))
    is_natural = settings.profile == "unicode"
    source = Side(settings.source, learn_abbreviations(words for words, _ in sample) if is_natural else ())
    target = Side(settings.target, learn_abbreviations(words for _, words in sample) if is_natural else ())
    if is_natural:
        source = replace(source, contractions=learn_contractions(sample, settings.source))
    source_counts, target_counts = _count_words(pairs(), (source, target), settings)
    shares_script = _commonest_script(source_counts.everywhere) == _commonest_script(target_counts.everywhere)

    def suits_parts(side_name: str, unseen_share: float) -> bool:
        if side_name == "target":
            return may_split and unseen_share > _UNSEEN_SHARE_FOR_TRIAL and dev_favours_parts()
        least = _UNSEEN_SHARE_WITH_COMPOUNDS if has_compounds(settings.source) else _UNSEEN_SHARE
        # Between related languages an unknown word is rewritten as a whole, which its parts' rules cannot do.
        return may_split and unseen_share > least and not are_related(sample[:: len(sample) // _RELATED_SAMPLE + 1])

    def completed(side: Side, side_name: str, counts: _WordCounts) -> Side:
        inside = counts.everywhere - counts.first_in_sentence
        casing = Casing.learn(inside, counts.first_in_sentence)
        if settings.profile == "strict":
            return replace(side, casing=casing)
        truecased = inside.copy()
        for word, count in counts.first_in_sentence.items():
            truecased[casing.truecase([word])[0]] += count
        side = replace(side, casing=casing)
        may_respell = is_natural and may_split and settings.units.respell
        if may_respell and _unseen_share(truecased) > _UNSEEN_SHARE_FOR_VARIANTS:
            side = replace(side, spelling=_learn_spelling(side_name, casing, sample, dev, truecased))
        respelt = Counter[str]()
        for word, count in truecased.items():
            respelt[side.spelling.usual(word)] += count
        units = _learn_units(side_name, respelt, settings, suits_parts, shares_script)
        is_cut_source = side_name == "source" and units.parts
        rare_words = sorted(respelt.keys() - set(units.whole)) if is_cut_source else []
        return replace(side, units=units, rare_words=rare_words)

    source = completed(source, "source", source_counts)
    target = completed(target, "target", target_counts)
    endings = _endings(source_counts.everywhere)
    preparation = Preparation(settings.profile, source, target, (), endings, Numbers.learn(sample))
    if not is_natural:
        return preparation
    lines = list(islice(raw_targets, _SAMPLE))
    written = map(cleaner_for(settings, settings.target).tokens, lines[:: max(len(lines) // _TYPOGRAPHY_SAMPLE, 1)])
    return replace(
        preparation,
        abbreviations=abbreviations_for(settings, settings.source),
        typography=Typography.learn(list(_in_pieces(tokens, target.units)) for tokens in written),
        salutations=learn_salutations(sample),
        ignored_styles=list(_ignored_styles(sample, source.casing, target.casing)),
        follows_colons=_follows_colons(sample, target.casing),
    )


def training_pairs(preparation: Preparation, source: Sequence[str], target: Sequence[str]) -> list[Pair]:
    """A cleaned pair as pairs of units, one for each sentence where that is safe."""
    pairs = [(source, target)]
    if preparation.is_natural:
        pairs = sentence_pairs(preparation.source.mended(source), preparation.target.mended(target))
    return [(preparation.source.split(words), preparation.target.split(translation)) for words, translation in pairs]


def _count_words(pairs: Iterable[Pair], sides: Sequence[Side], settings: Settings) -> list[_WordCounts]:
    counts = [_WordCounts() for _ in sides]
    for pair in pairs:
        for side, words, side_counts in zip(sides, pair, counts, strict=True):
            words = side.mended(words) if settings.profile == "unicode" else words
            side_counts.everywhere.update(words)
            if settings.truecases:
                side_counts.first_in_sentence.update(words[position] for position in first_words(words))
    return counts


def _unseen_share(counts: Counter[str]) -> float:
    """New text has about as many unseen words as this text has words seen once (Good 1953)."""
    of_words = [count for word, count in counts.items() if WORD.fullmatch(word)]
    return of_words.count(1) / max(sum(of_words), 1)


def _learn_spelling(
    side_name: str, casing: Casing, sample: Sequence[Pair], dev: Sequence[Pair], counts: Counter[str]
) -> Spelling:
    from nsst.text.variants import learn_spelling, loans_in

    index = ("source", "target").index(side_name)
    lines = [casing.truecase(pair[index]) for pair in chain(sample, dev)]
    loans = loans_in(lines, [pair[1 - index] for pair in chain(sample, dev)])
    spelling = learn_spelling(lines[: len(sample)], lines[len(sample) :], loans)
    if not spelling.rules:
        return spelling
    changed = (word for word, _ in counts.most_common() if spelling.usual(word) != word)
    examples = ", ".join(f"{word} as {spelling.usual(word)}" for word in islice(changed, 5))
    log.info("the %s has several spellings, and is learned in one: %s", side_name, examples)
    return replace(spelling, known=sorted(set(map(spelling.usual, counts)))) if side_name == "source" else spelling


def _learn_units(
    side_name: str,
    counts: Counter[str],
    settings: Settings,
    suits_parts: Callable[[str, float], bool],
    shares_script: bool,
) -> Units:
    """Choose between whole words, parts of words and pieces of text without spaces, and learn what that needs."""
    runs = Counter({word: count for word, count in counts.items() if is_unspaced(word)})
    words = Counter({word: count for word, count in counts.items() if WORD.fullmatch(word)})
    unseen_share = _unseen_share(counts)
    lacks_spaces = settings.profile == "unicode" and runs.total() > words.total() / 20
    choice = getattr(settings.units, side_name)
    if choice == "auto":
        may_have_parts = words.total() >= _LEAST_WORDS and not lacks_spaces
        choice = "parts" if may_have_parts and suits_parts(side_name, unseen_share) else "words"
    if any(JOINER in word for word in counts):
        choice = "words"
    pieces = learn_pieces(runs, settings.units.pieces, are_words=False) if lacks_spaces else {}
    units = Units(pieces, copies_names=shares_script)
    if choice == "parts":
        whole = [word for word, count in counts.items() if count >= settings.units.whole_count]
        units = replace(units, parts=learn_pieces(words, settings.units.pieces, are_words=True), whole=whole)
    description = "rare words by their parts" if units.parts else "whole words"
    if lacks_spaces:
        description = "pieces of its text without spaces"
    log.info("%s units: %s (%.1f %% of its words occur once)", side_name, description, 100 * unseen_share)
    return units


def _in_pieces(tokens: Sequence[Token], units: Units) -> Iterator[Token]:
    """Cut text without spaces into its pieces, since a translation's spacing is chosen between those."""
    for token in tokens:
        if is_unspaced(token.word):
            yield from token.cut(units.split(token.word))
        else:
            yield token


def _endings(words: Counter[str]) -> list[str]:
    """The endings that most often make one word out of another, the shortest first."""
    cuts = ((word[:-size], word[-size:]) for word in words if WORD.fullmatch(word) for size in (1, 2, 3))
    endings = Counter(ending for stem, ending in cuts if len(stem) > 3 and stem in words)
    most = max(endings.values(), default=0)
    return sorted((ending for ending, count in endings.most_common(_MOST_ENDINGS) if count > most / 30), key=len)


def _commonest_script(counts: Counter[str]) -> str:
    scripts = Counter[str]()
    for word, count in counts.most_common(1000):
        scripts[unicodedata.name(word[0], "?").split()[0]] += count * word[0].isalpha()
    return max(scripts, key=scripts.__getitem__, default="")


def _follows_colons(pairs: Sequence[Pair], target_casing: Casing) -> bool:
    """Whether a small word mostly gets a capital after a colon, where the source has one."""
    with_colons = ((source, target) for source, target in pairs if ":" in source)
    words = (
        target[position] for source, target in with_colons for position in after_capitalised_colons(source, target)
    )
    has_capital = [word[0].isupper() for word in words if target_casing.is_usually_small(word)]
    return len(has_capital) >= _LEAST_EXAMPLES and sum(has_capital) > len(has_capital) / 2


def _ignored_styles(pairs: Sequence[Pair], source_casing: Casing, target_casing: Casing) -> Iterator[str]:
    """The styles of capitals that the corpus's translations do not take over from their sources."""

    def is_lower(words: Sequence[str], casing: Casing) -> bool:
        return " ".join(words).islower()

    def is_title(words: Sequence[str], casing: Casing) -> bool:
        long_words = [word for word in words if len(word) > 3]
        return not any(word[0].islower() for word in long_words) and any(map(casing.is_usually_small, long_words[1:]))

    for style, has_style in (("lower", is_lower), ("title", is_title)):
        followed = [has_style(target, target_casing) for source, target in pairs if has_style(source, source_casing)]
        if len(followed) >= _LEAST_EXAMPLES and sum(followed) < _FOLLOWED_SHARE * len(followed):
            yield style

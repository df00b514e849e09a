"""What each word of a sentence may write: its rules, itself if it has none, fixed translations, and hinted outputs."""

from collections.abc import Callable, Sequence, Set
from functools import lru_cache
from itertools import accumulate
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, offsets_of
from nsst.search.hints import AFTER_GAP, Hints
from nsst.search.request import Fixed, Request, occurrences
from nsst.systems.factored import features as slots
from nsst.systems.factored.rules import OutputRules
from nsst.text.corpora.encoded import index_of

NO_RULE = -1
# A fixed translation of several source words is written at the first. The others are then read with an empty output,
# which has this as its `covers_ahead`, so that no other hypothesis takes it.
_ALREADY_COVERED = -1
_CACHED_WORDS = 1 << 14
_COUNT_OF_NEW = 0.5
_USUAL_SURPRISE = 5.0


class Options(NamedTuple):
    """The outputs that a sentence's words may write. Those of one position are consecutive, empty ones first."""

    offsets: Array  # by position: its first option
    # By option:
    rules: Array  # or NO_RULE
    outputs: Ragged  # indices into the model's target words, continued by `new_words`
    features: Array  # the rule's; with hints, then HINT_FEATURES and the hints' own
    covers_ahead: Array  # how many of the following source words it translates too
    is_rare: Array  # whether it counts as a rule that was seen once: it is hinted, or a copy with such rivals
    # For the sentence:
    source_as_read: Sequence[str]  # as the models see its words
    outputs_as_read: Array  # and the running words of `outputs`
    new_words: list[str]  # distinct, and not among the model's
    given_words: frozenset[str]  # copied from the source, or fixed by the user

    def of_written_words(
        self, of_known: Array, of_new: Callable[[Sequence[str]], Array], as_spelt: bool = False
    ) -> Array:
        """For each running word of `outputs`: its row in a table over the model's words, or what `of_new` gives."""
        written = self.outputs.values if as_spelt else self.outputs_as_read
        if not self.new_words:
            return of_known[written]
        is_new = written >= len(of_known)
        rows = of_known[written * ~is_new]
        rows[is_new] = of_new(self.new_words)[written[is_new] - len(of_known)]
        return rows


class _Extra(NamedTuple):
    """An option that is no rule of the model: a copy, a fixed translation or a hinted output."""

    position: int
    words: tuple[str, ...]
    covers_ahead: int = 0
    is_copy: bool = False
    is_hinted: bool = False


class OptionCollector:
    """Gathers the options of one sentence after another."""

    def __init__(self, rules: OutputRules, source_words: Sequence[str], target_words: Sequence[str]) -> None:
        self._rules = rules
        self._target_words = target_words
        self._source_ids = index_of(source_words)
        self.target_ids = index_of(target_words)
        self.rules_by_output = lru_cache(_CACHED_WORDS)(self._indexed_rules)
        self.word_counts = rules.word_counts()

    def source_id(self, word: str) -> int:
        """The word's index in the model, or −1."""
        return self._source_ids.get(word, -1)

    def options(self, request: Request) -> Options:
        """All that the request's words may write."""
        ids = [self.source_id(word) for word in request.words]
        rules = [self._allowed_rules(word, request.banned) for word in ids]
        extras = {
            position: [_Extra(position, ()) if word.endswith(AFTER_GAP) else _Extra(position, (word,), is_copy=True)]
            for position, word in enumerate(request.words)
            if not rules[position]
        }
        for span in request.fixed:
            (self._apply_forms if span.forms else self._apply_fixed)(span, rules, extras)
        listed = [extra for at_position in extras.values() for extra in at_position]
        learned = Ragged.from_rows(rules)
        if request.hints is None:
            return self._assembled(request, learned, listed, self._rule_features(learned, listed))
        hinted = self._options_of_hints(request.hints, request, ids, rules, listed)
        columns = [self._rule_features(learned, listed), self._novelty(len(learned.values), listed, ids)]
        added = np.zeros((len(learned.values) + len(listed) + 1, request.hints.features.shape[1]), np.float32)
        np.add.at(added, hinted, request.hints.features)
        added[:-1, list(request.hints.against_model)] *= self._surprise(learned, listed, ids)[:, None]
        return self._assembled(request, learned, listed, np.hstack([*columns, added[:-1]]))

    def _rules_of(self, word: int) -> range:
        return range(self._rules.offsets[word], self._rules.offsets[word + 1]) if word >= 0 else range(0)

    def _allowed_rules(self, word: int, banned: Set[str]) -> Sequence[int]:
        rules = self._rules_of(word)
        return [rule for rule in rules if banned.isdisjoint(self._spelt_output(rule))] if banned else rules

    def _spelt_output(self, rule: int) -> tuple[str, ...]:
        return tuple(self._target_words[word] for word in self._rules.outputs.row(rule).tolist())

    def _indexed_rules(self, word: int) -> dict[tuple[str, ...], int]:
        return {self._spelt_output(rule): rule for rule in self._rules_of(word)}

    def _apply_fixed(self, span: Fixed, rules: list[Sequence[int]], extras: dict[int, list[_Extra]]) -> None:
        """Add the span's translation, and take away what may not compete with it."""
        rules_may_stay = span.mode == "constraint" and span.end - span.start == 1
        for position in span.closed_positions:
            candidates = rules[position] if rules_may_stay else ()
            rules[position] = [rule for rule in candidates if occurrences(span.words, self._spelt_output(rule))]
            extras[position] = []
        extras.setdefault(span.start, []).append(_Extra(span.start, span.words, span.end - span.start - 1))
        for position in range(span.start + 1, span.end):
            extras.setdefault(position, []).append(_Extra(position, (), _ALREADY_COVERED))

    def _apply_forms(self, span: Fixed, rules: list[Sequence[int]], extras: dict[int, list[_Extra]]) -> None:
        """Keep the rules that write one of the span's forms. A form that no rule writes alone counts as hinted."""
        outputs = {rule: self._spelt_output(rule) for rule in rules[span.start]}
        kept = {rule: output for rule, output in outputs.items() if _has_form(output, span)}
        rules[span.start] = list(kept)
        extras[span.start] = [
            _Extra(span.start, form, is_hinted=True) for form in span.forms if form not in kept.values()
        ]

    def _options_of_hints(
        self, hints: Hints, request: Request, ids: Sequence[int], rules: Sequence[Sequence[int]], extras: list[_Extra]
    ) -> Array:
        """For each hint, its option among the rules and then the `extras`, which grow; −1 if it is not allowed."""
        closed = {position for span in request.fixed if not span.forms for position in span.closed_positions}
        complete = {span.start for span in request.fixed if span.forms}
        first_rules = [0, *accumulate(map(len, rules))]
        indices = {(extra.position, extra.words): index for index, extra in enumerate(extras) if not extra.covers_ahead}
        options = []
        for position, words in hints.outputs:
            rule = self.rules_by_output(ids[position]).get(words, NO_RULE)
            if position in closed:
                options.append(-1)
            elif rule in rules[position]:
                options.append(first_rules[position] + rules[position].index(rule))
            elif (position, words) in indices:
                options.append(first_rules[-1] + indices[position, words])
            elif position in complete or not request.banned.isdisjoint(words):
                options.append(-1)
            else:
                indices[position, words] = len(extras)
                options.append(first_rules[-1] + len(extras))
                extras.append(_Extra(position, words, is_hinted=True))
        return np.array(options, np.int64)

    def _rule_features(self, learned: Ragged, extras: Sequence[_Extra]) -> Array:
        """A hinted output counts as a rule that was seen once."""
        lengths = np.array([len(extra.words) for extra in extras])
        is_hinted = np.array([extra.is_hinted for extra in extras], bool)
        features = np.zeros((len(extras), len(slots.RULE_FEATURES)), np.float32)
        features[:, slots.WORDS] = lengths
        features[:, slots.EMPTY] = lengths == 0
        features[:, slots.COPIED] = [extra.is_copy for extra in extras]
        features[:, slots.SINGLETON] = is_hinted
        return np.concatenate([self._rules.features[learned.values], features])

    def _novelty(self, learned: int, extras: Sequence[_Extra], ids: Sequence[int]) -> Array:
        """The HINT_FEATURES of all options."""
        features = np.zeros((learned + len(extras), len(slots.HINT_FEATURES)), np.float32)
        for row, extra in enumerate(extras, learned):
            if extra.is_hinted:
                word = ids[extra.position]
                features[row, slots.NEW_OUTPUT] = 1
                features[row, slots.NEW_OUTPUT_WORDS] = len(extra.words)
                features[row, slots.NEW_FOR_UNKNOWN] = word < 0
                features[row, slots.NEW_FOR_COMMON] = np.log1p(self.word_counts[word]) if word >= 0 else 0
        return features

    def _surprise(self, learned: Ragged, extras: Sequence[_Extra], ids: Sequence[int]) -> Array:
        """How unlikely each option is by the counts of its word: from 0 to about 2."""
        totals = np.array([self.word_counts[word] if word >= 0 else 0 for word in ids])
        positions = np.append(learned.row_of_each_value(), np.array([extra.position for extra in extras], np.int32))
        counts = np.append(self._rules.counts[learned.values], np.full(len(extras), _COUNT_OF_NEW))
        return np.log((totals[positions] + _COUNT_OF_NEW) / counts) / _USUAL_SURPRISE

    def _assembled(self, request: Request, learned: Ragged, extras: Sequence[_Extra], features: Array) -> Options:
        """The rules and the extras as one table, sorted by position."""
        known = self.target_ids
        readings = {span.words[0]: span.reads_as for span in request.fixed if span.reads_as}
        further_words = [*(word for extra in extras for word in extra.words), *readings.values()]
        new_words = list(dict.fromkeys(word for word in further_words if word not in known))
        new_ids = {word: len(known) + index for index, word in enumerate(new_words)}

        def id_of(word: str) -> int:
            return known[word] if word in known else new_ids[word]

        new_outputs = Ragged.from_rows([list(map(id_of, extra.words)) for extra in extras])
        outputs = Ragged.join([self._rules.outputs.take(learned.values), new_outputs])
        positions = np.append(learned.row_of_each_value(), np.array([extra.position for extra in extras], np.int32))
        order = np.lexsort((outputs.lengths > 0, positions))
        hinted = {extra.position for extra in extras if extra.is_hinted}
        is_rare = [extra.is_hinted or (extra.is_copy and extra.position in hinted) for extra in extras]
        outputs = outputs.take(order)
        as_read = outputs.values
        for word, reading in readings.items():
            as_read = np.where(outputs.values == id_of(word), id_of(reading), as_read)
        for_rules = [0] * len(learned.values)
        return Options(
            offsets=offsets_of(np.bincount(positions)),
            rules=np.append(learned.values, np.full(len(extras), NO_RULE, np.int32))[order],
            outputs=outputs,
            features=features[order],
            covers_ahead=np.array(for_rules + [extra.covers_ahead for extra in extras], np.int32)[order],
            is_rare=np.array(for_rules + is_rare, bool)[order],
            source_as_read=request.words_as_read,
            outputs_as_read=as_read,
            new_words=new_words,
            given_words=frozenset(word for extra in extras if not extra.is_hinted for word in extra.words),
        )


def _has_form(output: Sequence[str], span: Fixed) -> bool:
    """Whether it has one of the span's forms, and only such other words as the span allows."""
    forms = (form for form in span.forms if occurrences(form, output))
    return any(span.companions is None or set(output).difference(form) <= span.companions for form in forms)

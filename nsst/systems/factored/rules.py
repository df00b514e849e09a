"""The outputs of each source word, with the features that depend on nothing else."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.ragged import Ragged, distinct_rows, offsets_of, pair_keys, spans, split_keys
from nsst.base.files.escaping import quote
from nsst.base.files.records import FORMAT_VERSION
from nsst.models.alignment.lexicon import Lexicon
from nsst.systems.corpus_weights import Corpora, mixed, totals_by
from nsst.systems.factored import features as slots
from nsst.systems.factored.runs import Runs
from nsst.text.corpora.fidelity import Marks
from nsst.text.corpora.pairs import Pairs

# A longer one comes from unlinked words, and the reward for each word would have the search repeat it.
_LONGEST_OUTPUT = 7
_SHOWN = [slots.DIRECT, slots.INVERSE, slots.LEXICAL_DIRECT, slots.LEXICAL_INVERSE]


class OutputRules(NamedTuple):
    """Sorted by source word; within a word the empty output comes first, then the others by falling count."""

    offsets: Array  # by source word
    outputs: Ragged  # target word ids
    counts: Array
    features: Array  # (rules, RULE_FEATURES) float32

    def word_counts(self) -> Array:
        """By source word, the sum of its rules' counts."""
        return np.diff(offsets_of(self.counts)[self.offsets])


class CountedRules(NamedTuple):
    """The rules that were kept, and where the training text uses them."""

    rules: OutputRules
    output_ids: Array  # by rule; equal for equal outputs
    rule_of_word: Array  # for each running word of the training pairs; −1 where its rule was not kept
    corpus_weights: dict[str, list[float]]


class Observed(NamedTuple):
    """The training pairs, with their source in halves, as runs of the transducer."""

    pairs: Pairs
    in_domain: int  # the first so many are the user's own corpus
    runs: Runs
    counted: CountedRules
    states: Array  # the HMM state of each running source word
    state_count: int


def count_rules(pairs: Pairs, runs: Runs, lexicon: Lexicon, marks: Marks, corpora: Corpora, most: int) -> CountedRules:
    """Count each source word's outputs along the runs, and keep the `most` likely ones that are faithful to it."""
    source = pairs.source.sentences
    written = pairs.target.sentences.values[spans(runs.output_start, runs.output_length)]
    outputs, output_of_word = distinct_rows(Ragged.from_lengths(written, runs.output_length))
    keys, rule_of_word = np.unique(pair_keys(source.values, output_of_word), return_inverse=True)
    words, output_ids = split_keys(keys)
    columns = len(corpora.sizes) + 1
    cells = rule_of_word * columns + np.repeat(corpora.of_pairs(pairs.size), source.lengths)
    by_corpus = np.bincount(cells, minlength=len(keys) * columns).reshape(-1, columns)
    probabilities = []
    weights = {}
    for name, conditions in (("Direct", words), ("Inverse", output_ids)):
        totals = totals_by(conditions, by_corpus[:, :-1])
        weights[name] = corpora.weights(name, by_corpus[:, :-1], totals, by_corpus[:, -1])
        probabilities.append(mixed(by_corpus[:, :-1], totals, weights[name], corpora.method))
    counts = by_corpus[:, :-1].sum(1)
    outputs = outputs.take(output_ids)
    is_faithful = marks.allow(Ragged(words, np.arange(len(words) + 1)), outputs, counts)
    usable = np.flatnonzero((counts > 0) & (outputs.lengths <= _LONGEST_OUTPUT) & is_faithful)
    lexical = _lexical_weights(words, outputs, lexicon)
    kept = _commonest(usable, words, outputs.lengths, probabilities[0], lexical[0] + lexical[1], most)
    counts = counts[kept]
    outputs = outputs.take(kept)
    features = np.zeros((len(kept), len(slots.RULE_FEATURES)), np.float32)
    features[:, slots.DIRECT], features[:, slots.INVERSE] = (np.log(probability[kept]) for probability in probabilities)
    features[:, slots.LEXICAL_DIRECT], features[:, slots.LEXICAL_INVERSE] = (weight[kept] for weight in lexical)
    features[:, slots.WORDS] = outputs.lengths
    features[:, slots.EMPTY] = outputs.lengths == 0
    features[:, slots.SINGLETON] = counts == 1
    features[:, slots.DOUBLETON] = counts == 2
    offsets = offsets_of(np.bincount(words[kept], minlength=len(pairs.source.words)))
    renumbered = np.full(len(keys), -1, np.int32)
    renumbered[kept] = np.arange(len(kept))
    return CountedRules(
        OutputRules(offsets, outputs, counts.astype(np.int32), features),
        output_ids[kept],
        renumbered[rule_of_word[: source.offsets[sum(corpora.sizes)]]],
        {name: values.tolist() for name, values in weights.items()},
    )


def _lexical_weights(words: Array, outputs: Ragged, lexicon: Lexicon) -> tuple[Array, Array]:
    """A second half has no links, and weighs nothing."""
    is_whole = words < len(lexicon.source_totals)
    words = words * is_whole
    rule = outputs.row_of_each_value()
    lengths = outputs.lengths
    direct, inverse = lexicon.probabilities(words[rule], outputs.values)
    direct = np.log(np.maximum(direct, lexicon.target_given_null[outputs.values]))
    inverse = np.bincount(rule, inverse, len(words)) / np.maximum(lengths, 1)
    inverse = np.where(lengths > 0, inverse, lexicon.source_given_null[words])
    return np.bincount(rule, direct, len(words)) * is_whole, np.log(inverse) * is_whole


def _commonest(rules: Array, words: Array, lengths: Array, probability: Array, tie_break: Array, most: int) -> Array:
    rules = rules[np.lexsort((-tie_break[rules], -probability[rules], lengths[rules] > 0, words[rules]))]
    rank = np.arange(len(rules)) - np.searchsorted(words[rules], words[rules])
    has_empty = np.bincount(words[rules], lengths[rules] == 0)[words[rules]]
    return rules[rank < most + has_empty]


def rule_lines(
    rules: OutputRules, word: int, source_words: Sequence[str], target_words: Sequence[str]
) -> Iterator[str]:
    """One word's rules, as lines of the readable file."""
    for rule in range(rules.offsets[word], rules.offsets[word + 1]):
        output = " ".join([quote(target_words[k]) for k in rules.outputs.row(rule).tolist()]) or "ε"
        scores = "\t".join([f"{score:.3f}" for score in rules.features[rule, _SHOWN].tolist()])
        yield f"{quote(source_words[word])}\t{output}\t{rules.counts[rule]}\t{scores}"


RULE_HEADER = "\t".join(["# word", "output", "count", *(list(slots.RULE_FEATURES)[slot] for slot in _SHOWN)])


def rule_file_lines(rules: OutputRules, source_words: Sequence[str], target_words: Sequence[str]) -> Iterator[str]:
    """The readable file of all rules, sorted by word."""
    yield f"# nsst factored rules, version {FORMAT_VERSION}; scores are natural logarithms"
    yield RULE_HEADER
    for word in sorted(range(len(source_words)), key=source_words.__getitem__):
        yield from rule_lines(rules, word, source_words, target_words)

"""Translating a sentence with the factored model: collect its options, search, and read the best paths."""

from collections.abc import Iterator, Sequence
from functools import cached_property, partial
from itertools import islice

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.lockstep import begin_step
from nsst.base.compute.ragged import Ragged
from nsst.hmm.tagger import Tagger
from nsst.models.lm.kneser_ney import FIRST_WORD
from nsst.models.lm.model import LanguageModel
from nsst.models.lm.table import NgramTable
from nsst.search.advice.examples.advice import ExampleAdvisor
from nsst.search.advice.examples.examples import Examples
from nsst.search.advice.examples.profiles import TRAINING_PAIRS
from nsst.search.decoder import Decoder, WordPairs
from nsst.search.graph import Graph, best_paths, spelled
from nsst.search.hypothesis import Hypothesis
from nsst.search.meanings import Meanings
from nsst.search.request import Request
from nsst.search.reranker import Reranker
from nsst.systems.factored.accounts import accounts_of, barred_options, no_accounts
from nsst.systems.factored.features import HINT_FEATURES, INVENTED, LOG_PROBABILITIES, LOST, STEP_FEATURE_COUNT
from nsst.systems.factored.gaps import request_in_halves, second_half, whole_word
from nsst.systems.factored.meaning_counts import learn_meanings
from nsst.systems.factored.model import FactoredModel, word_pairs_of
from nsst.systems.factored.options import OptionCollector, Options
from nsst.systems.factored.paths import Path, SearchedSentence, in_target_order
from nsst.systems.factored.placement import MOVES, placements_by_situation
from nsst.systems.factored.rules import RULE_HEADER, rule_lines
from nsst.systems.factored.scoring import Accounts, Scorer, SearchInput
from nsst.systems.factored.search import Arcs, search
from nsst.text.corpora.pairs import Pairs

_SHORT_LIST = 20
# A rival hardly ever wins later that trails by more than this, times √(list size), times the probabilities' weights.
_MARGIN = 0.3
_NO_WORDINGS = NgramTable.switched_off(0)


class FactoredDecoder(Decoder):
    """Beam search over the outputs of each source word and their placements."""

    hint_features = HINT_FEATURES

    def __init__(
        self, model: FactoredModel, tagger: Tagger, lm: LanguageModel, beam: int, rerankers: Sequence[Reranker] = ()
    ) -> None:
        self.model = model
        self.beam = beam
        self.rerankers = rerankers
        self._tagger = tagger
        self._lm = lm
        self._collector = OptionCollector(model.rules, model.source_words, model.target_words)
        if model.examples:
            self.hint_sources = [ExampleAdvisor(Examples.of(model.examples), TRAINING_PAIRS)]
        if model.further_forms:
            self.hint_sources = [*self.hint_sources, model.further_forms]
        self._placements = placements_by_situation(model.registers)
        self._lm_words = lm.ids(model.target_words)
        self._target_classes = model.network.target_classes.of(model.target_words)

    @cached_property
    def meanings(self) -> Meanings | None:
        """Those of an older model are learned from the training pairs that it keeps."""
        examples = self.model.examples
        if self.model.meanings or not examples:
            return self.model.meanings
        owners = Ragged(examples.writers.astype(np.int32), examples.target.sentences.offsets)
        return learn_meanings(Pairs(examples.source, examples.target), owners)

    def word_counts(self) -> dict[str, int]:
        return self._word_counts

    @cached_property
    def _word_counts(self) -> dict[str, int]:
        counts = zip(self.model.source_words, self._collector.word_counts.tolist(), strict=True)
        return {word: count for word, count in counts if count and word == whole_word(word)}

    def outputs(self, word: str) -> list[tuple[tuple[str, ...], int]]:
        rules = self._collector.rules_by_output(self._collector.source_id(word))
        return [(output, int(self.model.rules.counts[rule])) for output, rule in rules.items()]

    def training_sources(self) -> Iterator[list[str]]:
        if self.model.examples:
            text = self.model.examples.source
            yield from map(text.sentence, range(text.sentences.rows))

    def fluency(self, words: Sequence[str]) -> dict[str, Array]:
        return self._lm.fluency(words)

    def word_pairs(self) -> WordPairs:
        return word_pairs_of(self.model.rules, self.model.source_words, self.model.target_words)

    def roles(self, words: Sequence[str]) -> Array:
        return self._tagger.state_shares(words)

    def rule_lines(self, word: str, most: int) -> list[str]:
        model = self.model
        ids = [self._collector.source_id(half) for half in (word, second_half(word)) if self._has_rules(half)]
        by_half = (rule_lines(model.rules, half, model.source_words, model.target_words) for half in ids)
        lines = [line for of_half in by_half for line in islice(of_half, most)]
        return [RULE_HEADER, *lines] if lines else [f"# {word} has no rules, so it is copied"]

    def decode(self, request: Request, weights: Array) -> list[Hypothesis]:
        model = self.model
        states = self._tagger.states_of(request.words_as_read)
        request, starts = request_in_halves(request, self._has_rules)
        options = self._collector.options(request)
        accounts = self._accounts(request, starts, options, weights)
        options.features[:, INVENTED] = accounts.invents
        begin_step("network")
        search_input = self._search_input(request, np.repeat(states, np.diff(starts)), options, accounts, weights)
        wordings = request.wordings.ngrams if request.wordings else _NO_WORDINGS
        tables = self._lm.table, model.cluster_lm, wordings, model.steps, model.state_steps
        scorer = Scorer(*tables, self._placements, weights)
        margin = _margin(request, weights)
        # Where the model is sure, pruning leaves few rivals; a list that comes out short is made again with them.
        for keep_trailing in (False, True):
            begin_step("search")
            arcs = search(scorer, search_input, model.registers, self.beam, keep_trailing)
            begin_step("paths")
            graph = Graph(arcs.source, arcs.target, arcs.score)
            spell = partial(_spelled, arcs, options.outputs)
            paths, texts = best_paths(graph, request.size, request.distinct, spell, margin)
            if paths.rows >= min(request.n_best, _SHORT_LIST):
                break
        sentence = SearchedSentence(
            request.words, starts, states, options, arcs, model.target_words, model.rules.counts
        )
        return _hypotheses(sentence, paths, texts, weights, request.wants_run)

    def _has_rules(self, word: str) -> bool:
        return self._collector.source_id(word) >= 0

    def _accounts(self, request: Request, starts: Array, options: Options, weights: Array) -> Accounts:
        """An older model gives them no weight, and so is spared learning its meanings until it meets a fixed span."""
        is_needed = request.fixed or weights[LOST] or weights[STEP_FEATURE_COUNT + INVENTED]
        meanings = self.meanings if is_needed else None
        return accounts_of(meanings, request, starts, options) if meanings else no_accounts(options)

    def _search_input(
        self, request: Request, states: Array, options: Options, accounts: Accounts, weights: Array
    ) -> SearchInput:
        """The sentence and its options, numbered as each of the models numbers them."""
        model = self.model
        network = model.network
        written = options.outputs_as_read
        output_classes = options.of_written_words(self._target_classes, network.target_classes.of)
        wording_words = written[:0]
        if wordings := request.wordings:
            of_known = wordings.ids_of_all(self._collector.target_ids)
            wording_words = options.of_written_words(of_known, wordings.ids, as_spelt=True)
        scores = options.features @ weights[STEP_FEATURE_COUNT:]
        scores[list(barred_options(accounts, request, options))] = -np.inf
        return SearchInput(
            states=states,
            classes=network.source_classes.of(options.source_as_read),
            network=network.predictor(options.source_as_read, states, options, output_classes),
            accounts=accounts,
            offsets=options.offsets,
            output_offsets=options.outputs.offsets,
            lm_words=options.of_written_words(self._lm_words, self._lm.ids),
            cluster_words=FIRST_WORD + model.clusters[np.minimum(written, len(model.target_words))],
            wording_words=wording_words,
            output_classes=output_classes,
            step_words=FIRST_WORD + MOVES + 1 + options.rules,
            covers_ahead=options.covers_ahead,
            scores=scores,
        )


def _margin(request: Request, weights: Array) -> float:
    """How far an entry of the list may trail the best. Where the search is sure, the later passes have little to do."""
    if request.n_best > 1 or request.wants_far_rivals:
        return np.inf
    return float(_MARGIN * request.size**0.5 * np.abs(weights[LOG_PROBABILITIES]).sum())


def _spelled(arcs: Arcs, outputs: Ragged, paths: Ragged) -> Ragged:
    return spelled(in_target_order(arcs, paths), outputs)


def _hypotheses(
    sentence: SearchedSentence, paths: Ragged, texts: Ragged, weights: Array, by_word: bool
) -> list[Hypothesis]:
    """One for each path. The features of an arc are those of its step, then those of its option."""
    options = sentence.options
    # The arc into the goal has the option −1, and so gets the row of zeros.
    option_features = np.vstack([options.features, np.zeros(options.features.shape[1])])
    by_arc = np.hstack([sentence.arcs.features[paths.values], option_features[sentence.arcs.option[paths.values]]])
    features = np.add.reduceat(by_arc, paths.offsets[:-1])
    word_features = sentence.by_word(by_arc.reshape(paths.rows, len(sentence.halves) + 1, -1)) if by_word else None
    words = sentence.spelt(texts.values)
    ends = texts.offsets.tolist()
    arcs = paths.values.reshape(paths.rows, -1)
    return [
        Hypothesis(
            words[ends[index] : ends[index + 1]],
            features[index],
            score,
            word_features=None if word_features is None else word_features[index],
            derivation=Path(sentence, arcs[index]),
        )
        for index, score in enumerate((features @ weights).tolist())
    ]

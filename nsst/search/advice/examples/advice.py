"""What examples say about a sentence: the outputs that its words had there, and the wordings around them."""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from nsst.base.compute.kernel import Array
from nsst.base.compute.lockstep import begin_step
from nsst.search.advice.examples import evidence
from nsst.search.advice.examples.examples import Examples, source_key
from nsst.search.advice.examples.index import NOWHERE
from nsst.search.advice.examples.retrieval import retrieve
from nsst.search.hints import AFTER_GAP, Advice, Hints, HintSource
from nsst.search.wordings import SENTENCE_END, SENTENCE_START, Wordings, wording_features
from nsst.text.corpora.fidelity import invariant

_LEAST_SIMILARITY = 0.3
_OF_RAREST_WORD = 3000
# These features stand twice: the second time, they count the more, the less the model expects the output.
_AGAINST_MODEL = [evidence.SHARE, evidence.CONTEXT, evidence.SIMILARITY]
_HINT_FEATURES = [*evidence.HINT_FEATURES, *(f"{evidence.HINT_FEATURES[k]}AgainstModel" for k in _AGAINST_MODEL)]


class Profile(NamedTuple):
    """How one kind of examples is consulted, and what its features weigh until they are tuned."""

    name: str
    near_matches: int  # the most that are used
    per_word: int  # examples in which a word has the likest neighbours
    least_agreement: int  # of those neighbours
    newest_occurrences: int  # of each word, which count for its outputs even outside the chosen examples
    hint_weights: Mapping[str, float]
    wording_weights: Mapping[str, Sequence[float]]  # by evidence.RELEVANCE_KINDS


class ExampleAdvisor(HintSource):
    """Advises the search from lessons, or from training pairs."""

    def __init__(self, examples: Examples, profile: Profile) -> None:
        self.examples = examples
        self._profile = profile
        self.features = {profile.name + name: profile.hint_weights[name] for name in _HINT_FEATURES}
        self.wording_features = {
            name: weight
            for kind in evidence.RELEVANCE_KINDS
            for name, weight in wording_features(profile.name + kind, profile.wording_weights[kind]).items()
        }

    def first(self, size: int) -> "ExampleAdvisor":
        """One that knows only the oldest so many examples."""
        return ExampleAdvisor(self.examples.first(size), self._profile)

    def advise(self, words: Sequence[str]) -> Advice:
        examples = self.examples
        query = examples.source.ids_of(map(source_key, words))
        chosen = self._chosen(query)
        begin_step(f"{self._profile.name} evidence")
        pairs = evidence.ExampleArrays(examples.source.chains, examples.target, examples.writers)
        similarity = evidence.similarities(pairs.source, query, chosen)
        sentences = [
            [SENTENCE_START, *self._spelt(examples.target.row(pair)), SENTENCE_END] for pair in chosen.tolist()
        ]
        wordings = Wordings(sentences, evidence.relevance(pairs, query, chosen, similarity))
        outputs = evidence.outputs(pairs, query, chosen, similarity, self._profile.newest_occurrences)
        return Advice(self._hints(words, outputs), wordings)

    def _chosen(self, query: Array) -> Array:
        """The near matches, and for each word the examples that have it in the likest context."""
        profile = self._profile
        retrieved = retrieve(
            self.examples.source.chains, query, profile.per_word, profile.least_agreement, _OF_RAREST_WORD
        )
        near = retrieved.nearest[retrieved.similarity >= _LEAST_SIMILARITY][: profile.near_matches]
        return np.union1d(near, retrieved.in_context[retrieved.in_context != NOWHERE])

    def _hints(self, words: Sequence[str], outputs: evidence.Outputs) -> Hints:
        """An output may not bring a number, tag or identifier of its own sentence along."""
        target = self.examples.target.values
        rows = []
        hinted = []
        for row, (position, is_after_gap, start, end) in enumerate(outputs.places.tolist()):
            output = tuple(self._spelt(target[start:end]))
            if _invariants(output) == _invariants(() if is_after_gap else (words[position],)):
                rows.append(row)
                hinted.append((position, (AFTER_GAP, *output) if is_after_gap else output))
        features = outputs.features[rows]
        columns = range(len(evidence.HINT_FEATURES), len(_HINT_FEATURES))
        return Hints(hinted, np.hstack([features, features[:, _AGAINST_MODEL]]), columns)

    def _spelt(self, ids: Array) -> list[str]:
        words = self.examples.target_words
        return [words[word] for word in ids.tolist()]


@lru_cache(1 << 16)
def _invariants(words: tuple[str, ...]) -> list[str]:
    return sorted(filter(None, map(invariant, words)))

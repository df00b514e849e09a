"""Which lessons have shaped a draft, so that a bad one can be found and forgotten."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from nsst.review.lessons.learned import LearnedLessons
from nsst.search.advice.examples.examples import Examples, source_key
from nsst.search.advice.examples.index import NOWHERE
from nsst.search.advice.examples.profiles import LESSONS
from nsst.search.advice.examples.retrieval import retrieve
from nsst.search.advice.examples.store import UnitPair
from nsst.search.decoder import Decoder
from nsst.text.scripts import is_unspaced

_MOST_NAMED = 5
_SHORTEST_TELLING_WORD = 4  # letters; articles and the like vary without any lesson


def lessons_behind(draft: Sequence[UnitPair], learned: LearnedLessons, decoder: Decoder) -> list[str]:
    """The ids of the lessons from which a draft has words that the model seldom writes, the most telling first."""
    if not learned.advisor:
        return []
    examples = learned.advisor.examples
    shared = Counter[int]()
    for source, target in draft:
        usual = {word for unit in source for word in _usual_output(decoder, unit)}
        unusual = {word for word in target if word not in usual and _is_telling(word)}
        query = examples.source.ids_of(map(source_key, source))
        if not unusual or not examples.source.size:
            continue
        retrieved = retrieve(examples.source.chains, query, LESSONS.per_word, LESSONS.least_agreement, 0)
        for pair in {*retrieved.nearest[: LESSONS.near_matches].tolist(), *retrieved.in_context.flat} - {NOWHERE}:
            shared[int(pair)] += len(unusual & _written_for(examples, pair, set(query.tolist())))
    ends = np.cumsum(learned.pair_counts)
    numbers = (int(np.searchsorted(ends, pair, "right")) for pair, _ in (+shared).most_common())
    return list(dict.fromkeys(learned.exact[number].id for number in numbers))[:_MOST_NAMED]


def _usual_output(decoder: Decoder, unit: str) -> tuple[str, ...]:
    """An unknown word is copied."""
    return max(decoder.outputs(unit), key=lambda output: output[1], default=((unit,), 0))[0]


def _is_telling(word: str) -> bool:
    return len(word) >= _SHORTEST_TELLING_WORD or is_unspaced(word) or word.isupper()


def _written_for(examples: Examples, pair: int, source_ids: set[int]) -> set[str]:
    """The words that any of these source words has written in an example."""
    source = examples.source.sentences.row(pair)
    start, end = examples.target.offsets[pair : pair + 2]
    links = zip(examples.target.row(pair).tolist(), source[examples.writers[start:end]].tolist(), strict=True)
    return {examples.target_words[word] for word, writer in links if writer in source_ids}

"""The best translation of a line that starts with what has been typed."""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from nsst.completion.cutting import TypedPrefix
from nsst.completion.steering import CLOSING_MARKS, PrefixReranker, PrefixSource, SentencePrefix
from nsst.corpus.encoded import index_of
from nsst.examples.examples import LONGEST_SOURCE
from nsst.examples.store import ExampleStore
from nsst.lessons.learned import Learner
from nsst.search.decoder import WordPairs
from nsst.text.sentences import sentence_starts
from nsst.translation.drafting import Drafting

_MOST_ENDINGS = 8


class Completer:
    """It changes nothing, so threads may share it."""

    def __init__(self, learner: Learner, known: WordPairs | None) -> None:
        """It cuts and aligns a prefix as the `learner` does a lesson."""
        self._learner = learner
        self._known = known

    def complete(self, drafting: Drafting, line: str, prefix: str) -> str:
        """The prefix, and the rest of a translation that was searched with it in mind."""
        recalled = drafting.guidance.recall(line)
        if recalled and recalled.text.startswith(prefix):
            return recalled.text
        typed = TypedPrefix(prefix)
        if sentence := self._sentence_prefix(drafting, line, prefix, typed.fragment):
            guidance = drafting.guidance
            sources = [*guidance.sources, PrefixSource(sentence)]
            guidance = guidance._replace(memories=(), sources=sources, rerankers=[PrefixReranker(sentence)])
            drafting = replace(drafting, guidance=guidance)
        translation = drafting.line(line).text
        if translation.startswith(prefix):
            return translation
        cut = typed.cut(translation)
        if typed.fragment and not cut.has_last_word and sentence and sentence.endings:
            return prefix + sentence.endings[0][len(typed.fragment) :] + cut.rest
        return prefix + _continuation(prefix, cut.rest, cut.has_last_word)

    def _sentence_prefix(self, drafting: Drafting, line: str, prefix: str, fragment: str) -> SentencePrefix | None:
        """The prefix's last sentence, with the sentence of the line that has the same number."""
        translator = drafting.translator
        cutter = self._learner.cutter
        sentences = [words for text in translator.bare_segments(line) for words in cutter.source_words(text)]
        words = cutter.target_words(" ".join(translator.bare_segments(prefix)))
        if not sentences or not words:
            return None
        starts = [0, *sentence_starts(words)][: len(sentences)]
        source = translator.reader.units(sentences[len(starts) - 1])[0]
        words = words[starts[-1] :]
        # A fragment that is only a part of its token, as after a hyphen, is taken for a finished word.
        endings = self._endings(source, fragment) if fragment == words[-1] else []
        units = translator.preparation.prepared_target(words[:-1] if endings else words)
        return SentencePrefix(
            source, units, self._writers(source, units), fragment if endings else "", endings, prefix[-1].isspace()
        )

    def _writers(self, source: Sequence[str], units: Sequence[str]) -> list[int]:
        aligner = self._learner.aligner
        if not aligner or not units or max(len(source), len(units)) > LONGEST_SOURCE:
            return []
        store = ExampleStore()
        store.add([(source, units)])
        store.align(aligner)
        return list(store.examples.writers.tolist())

    def _endings(self, source: Sequence[str], fragment: str) -> list[str]:
        """The likeliest words that begin with the fragment, among the sentence's own and their translations."""
        candidates = [word for word in source if word not in self._source_ids]
        if self._known:
            known = self._known
            rows = np.flatnonzero(np.isin(known.source, [self._source_ids.get(word, -1) for word in source]))
            rows = rows[np.argsort(-known.counts[rows], kind="stable")]
            candidates += (known.target_words[word] for word in known.target[rows].tolist())
        folded = fragment.casefold()
        return [word for word in dict.fromkeys(candidates) if word.casefold().startswith(folded)][:_MOST_ENDINGS]

    @cached_property
    def _source_ids(self) -> dict[str, int]:
        return index_of(self._known.source_words) if self._known else {}


def _continuation(prefix: str, rest: str, has_last_word: bool) -> str:
    """The rest, spaced to follow the prefix."""
    if not prefix[-1:].isspace():
        return (
            rest
            if has_last_word or not (rest[:1].isalnum() and prefix[-1].isalnum() and rest[0] < "\u0e00")
            else f" {rest}"
        )
    rest = rest.lstrip()
    # She has gone on to the next word, where the translation has a comma.
    return rest[1:].lstrip() if rest.startswith(CLOSING_MARKS) and rest[1:].strip() else rest

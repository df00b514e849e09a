"""A loaded model as the Python interface and the server use it. Nothing in it changes, so threads may share it."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from itertools import chain
from pathlib import Path

from nsst.compute.workers import Workers, single_threaded_blas
from nsst.documents.document import Document
from nsst.documents.source import read_options
from nsst.documents.terms import read_terms
from nsst.documents.translating import translate_document
from nsst.errors import NsstError
from nsst.files.bundle import is_there
from nsst.results import Analysis
from nsst.settings.layout import Layout
from nsst.translation.analysis import analysis_of
from nsst.translation.choice import choose
from nsst.translation.fixed import Glossary
from nsst.translation.loading import load_translator
from nsst.translation.memory import Memory
from nsst.translation.translator import DecodingOptions, Translator, in_shards, translations

MAX_ALTERNATIVES = 100
# A run holds its registers after every step, which grows with the square of the line's length.
MAX_ANALYSED_CHARACTERS = 20_000


class Engine:
    def __init__(self, place: Path, system: str | None = None, states: int | None = None) -> None:
        self.layout, self.choice = Layout(place.absolute()), choose(place, [] if system is None else [system], states)
        self.translator = load_translator(self.choice)
        self.source, self.target = self.translator.preparation.languages
        self.reading = read_options(self.choice.settings, self.source, None)

    @cached_property
    def memory(self) -> Memory | None:
        return Memory(self.layout.memory) if is_there(self.layout.memory) else None

    def options(self, glossary: Mapping[str, str] | Path | None = None, memory: bool = False) -> DecodingOptions:
        text, terms = self.translator.preparation, None
        if glossary and "fixed" not in self.choice.system.offers:
            raise NsstError(f"the {self.choice.system.name} system takes no glossary; load another")
        if isinstance(glossary, Path):
            terms = Glossary(read_terms(glossary, None, *text.languages), text.scan)
        elif glossary:
            terms = Glossary((("the glossary", *entry) for entry in glossary.items()), text.scan)
        return DecodingOptions(glossary=terms, memory=self.memory if memory else None)

    def translate(self, lines: Iterable[str], options: DecodingOptions, workers: Workers) -> list[str]:
        with single_threaded_blas():
            return [found.text for found in translations(self.translator, lines, options, workers)]

    def analyse(
        self, lines: list[str], options: DecodingOptions, alternatives: int, workers: Workers
    ) -> list[Analysis]:
        if not 0 <= alternatives <= MAX_ALTERNATIVES:
            raise NsstError(f"alternatives must be from 0 to {MAX_ALTERNATIVES}, not {alternatives}")
        if max(map(len, lines), default=0) > MAX_ANALYSED_CHARACTERS:
            raise NsstError(
                f"alternatives and runs are limited to {MAX_ANALYSED_CHARACTERS:,} characters of text; split it"
            )
        with single_threaded_blas():
            shards = workers.map(_analyse_shard, (self.translator, options, alternatives), in_shards(lines))
            return list(chain.from_iterable(shards))

    def rewrite(self, document: Document, options: DecodingOptions, workers: Workers) -> bytes:
        with single_threaded_blas():
            return translate_document(document, self.translator, options, workers, lambda edits, _: edits)[0]


def _analyse_shard(task: tuple[Translator, DecodingOptions, int], lines: list[str]) -> list[Analysis]:
    return [analysis_of(task[0], line, *task[1:]) for line in lines]

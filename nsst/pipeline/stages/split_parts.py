"""The cleaned corpora that `split` reads, and which of their lines are for training, dev and test."""

from collections.abc import Iterator, Sequence
from itertools import chain, count, pairwise
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.text import count_lines, read_lines, require_same_length
from nsst.base.settings.layers import Layer
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.raw_text import raw_parts, sides
from nsst.pipeline.stages.clean import DICTIONARY, LESSONS, RAW_ENDINGS
from nsst.text.corpora.splitting import shuffled, split_corpus, with_training_sample

BACK_TRANSLATED = "back_translated"


class CleanedFiles(NamedTuple):
    """A corpus as tokens, and as it was written."""

    source: Path
    target: Path
    raw_source: Path
    raw_target: Path


class CleanedPair(NamedTuple):
    """One line of each of the `CleanedFiles`."""

    line: int  # from 0
    source: str
    target: str
    raw_source: str
    raw_target: str


class Selection(NamedTuple):
    """Some lines of a corpus, in ascending order."""

    files: CleanedFiles
    lines: Sequence[int]

    def pairs(self) -> Iterator[CleanedPair]:
        """The selected pairs, read from the files anew with each call."""
        texts = (read_lines(path, verbatim=role.startswith("raw")) for role, path in self.files._asdict().items())
        rows = zip(count(), *texts)
        for wanted in self.lines:
            yield CleanedPair(*next(row for row in rows if row[0] == wanted))


class ChosenPairs(NamedTuple):
    """The pairs for each purpose. Lessons do not affect which pairs are held out."""

    train: Selection
    dev: Selection
    test: Selection
    lessons: Selection | None
    dictionary: Selection | None
    extra: list[Selection]  # corpora from other domains
    back_translated: Selection | None

    def unseen(self, selection: Selection) -> Selection:
        """The pairs of `selection` that share no source sentence with dev or test."""
        barred = {text for pair in chain(self.dev.pairs(), self.test.pairs()) for text in sentences_in(pair.source)}
        lines = [pair.line for pair in selection.pairs() if barred.isdisjoint(sentences_in(pair.source))]
        return selection._replace(lines=lines)

    def held_out_translations(self) -> set[str]:
        """The target sentences of dev and test, as `sentences_in` gives them."""
        return {text for pair in chain(self.dev.pairs(), self.test.pairs()) for text in sentences_in(pair.target)}


def cleaned_parts(context: Context) -> dict[str, CleanedFiles]:
    """The files of `corpus`, and of `dev`, `test`, `lessons`, `extra-1` and so on where they are given."""
    settings = context.settings
    if prefix := context.paths.get("input"):
        source, target = sides(prefix, settings)
        return {"corpus": CleanedFiles(source, target, source, target)}
    cleaning = context.outer or context
    is_reversed = cleaning.settings.source != settings.source
    endings = settings.source, settings.target, *(reversed(RAW_ENDINGS) if is_reversed else RAW_ENDINGS)
    additions = {LESSONS: settings.corpus.lessons, DICTIONARY: settings.corpus.dictionary}
    parts = [*raw_parts(context), *(part for part, is_given in additions.items() if is_given)]
    files = {part: CleanedFiles(*(cleaning.layout.cleaned(part, ending) for ending in endings)) for part in parts}
    if settings.back_translates:
        files[BACK_TRANSLATED] = CleanedFiles(*map(cleaning.layout.back_translated, endings))
    return files


def sampling_settings(context: Context) -> Layer:
    """What decides which sample of the training pairs `choose_pairs` gives."""
    seed = context.reads("split_seed") if context.settings.split.train_size else {}
    return context.reads("split.train_size") | seed


def choose_pairs(context: Context, parts: dict[str, CleanedFiles], is_shuffled: bool) -> ChosenPairs:
    """Assign the lines to training, dev and test. A dev or test set that is not given is taken out of the corpus."""
    settings = context.settings
    whole = {part: _all_lines(files) for part, files in parts.items()}
    test_size = 0 if "test" in parts else settings.split.test_size
    dev_size = 0 if "dev" in parts else settings.split.dev_size
    pairs = len(whole["corpus"].lines)
    split = split_corpus(pairs, test_size, dev_size, settings.step_size)
    if is_shuffled:
        split = shuffled(split, pairs, settings.split_seed)
    if settings.split.train_size:
        split = with_training_sample(split, settings.split.train_size, settings.split_seed)
    chosen = {part: whole.get(part, Selection(parts["corpus"], lines)) for part, lines in split._asdict().items()}
    if not all(selection.lines for selection in chosen.values()):
        raise NsstError(f"a corpus of {pairs} pairs is too small to split into training, dev and test pairs")
    extra = [selection for part, selection in whole.items() if part.startswith("extra")]
    return ChosenPairs(
        **chosen,
        lessons=whole.get(LESSONS),
        dictionary=whole.get(DICTIONARY),
        extra=extra,
        back_translated=whole.get(BACK_TRANSLATED),
    )


def sentences_in(line: str) -> list[str]:
    """The sentences of a cleaned line and the whole line, in lower case, for finding overlaps between texts.

    The whole line is included because a copy with other capitals may be cut into other sentences.
    """
    from nsst.text.sentences import sentence_starts

    words = line.split()
    bounds = pairwise([0, *sentence_starts(words), len(words)])
    return [" ".join(words[start:end]).casefold() for start, end in (*bounds, (0, len(words)))]


def _all_lines(files: CleanedFiles) -> Selection:
    lines = count_lines(files.source)
    for other in files[1:]:
        require_same_length(files.source, lines, other, count_lines(other))
    return Selection(files, range(lines))

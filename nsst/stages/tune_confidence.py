"""Learning on dev how likely a reviewer is to keep each word."""

import logging
from collections.abc import Iterator, Sequence
from pathlib import Path

import numpy as np

from nsst.confidence.inputs import evidence_of
from nsst.confidence.measures import are_right, area_under_curve, calibration, calibration_error
from nsst.confidence.model import write_confidence_model
from nsst.confidence.training import LabelledSentence, train_confidence
from nsst.confidence.words import draft_words, searched_sentences
from nsst.lessons.simulation import Simulation
from nsst.stages.context import Context, progress
from nsst.stages.dev_set import DevSet
from nsst.translation.drafting import Drafting
from nsst.translation.guidance import SearchOptions
from nsst.translation.parallel import Batch
from nsst.translation.results import Translation
from nsst.translation.translator import Translator

log = logging.getLogger("nsst.stages.tune")

# With fewer right or wrong words on dev, a confidence would be a guess with two digits.
_LEAST_WORDS = 200


def tune_confidence(
    translator: Translator, dev: DevSet, simulation: Simulation | None, path: Path, context: Context
) -> None:
    """From dev's drafts without lessons, and from those of a `simulation`, so that it serves for both."""
    sentences = labelled_drafts(translator, dev, simulation)
    words = sum(int(sentence.words.sum()) for sentence in sentences)
    right = sum(int(sentence.kept.sum()) for sentence in sentences)
    drafts = 2 if simulation else 1
    if min(right, words - right) < drafts * _LEAST_WORDS or len({sentence.line for sentence in sentences}) < 10:
        counts = f"{right // drafts:,} right and {(words - right) // drafts:,} wrong words"
        log.warning(
            "dev is too small to calibrate confidence: its drafts have %s, and %d of each are needed",
            counts,
            _LEAST_WORDS,
        )
        write_confidence_model(path, None)
        return
    model, by_unit = train_confidence(sentences, context.settings.seed, context.workers)
    confidence = np.concatenate(
        [np.repeat(held_out, entry.words) for held_out, entry in zip(by_unit, sentences, strict=True)]
    )
    is_right = np.array(
        [
            k < kept
            for entry in sentences
            for size, kept in zip(entry.words, entry.kept, strict=True)
            for k in range(size)
        ]
    )
    area = area_under_curve(confidence, is_right)
    bins = calibration(confidence, is_right)
    log.info("confidence: area under the ROC curve %.3f, calibration error %.3f", area, calibration_error(bins))
    write_confidence_model(path, model, area=area, bins=bins)


def labelled_drafts(translator: Translator, dev: DevSet, simulation: Simulation | None) -> list[LabelledSentence]:
    """The sentences of dev's drafts."""
    batch = Batch(translator, options=SearchOptions(wants_evidence=True, is_prepared=dev.is_prepared))
    passes = [batch.translations(dev.sources, dev.workers)]
    if simulation:
        passes.append(simulation.map(Drafting.line, batch, dev.workers))
    return [
        sentence
        for drafts in passes
        for line, draft in enumerate(progress(drafts, total=len(dev.sources), desc="dev"))
        for sentence in _labelled(line, draft, dev.references)
    ]


def _labelled(line: int, draft: Translation, references: Sequence[str]) -> Iterator[LabelledSentence]:
    """A word counts for each of its units, since its confidence is their mean."""
    sentences = searched_sentences(draft)
    counts = [np.zeros((2, len(sentence.hypotheses[0].words)), np.int64) for sentence in sentences]
    words = list(draft_words(draft.text, draft))
    for word, is_right in zip(
        words, are_right([word.span.of(draft.text) for word in words], references[line]), strict=True
    ):
        for sentence, place in word.units:
            counts[sentence][:, place] += (1, is_right)
    for result, (sizes, kept) in zip(sentences, counts, strict=True):
        yield LabelledSentence(line, evidence_of(result), sizes, kept)

"""Learning on dev how likely a reviewer is to keep each word."""

import logging
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from nsst.pipeline.context import Context
from nsst.pipeline.tuning.dev_set import DevTranslation
from nsst.review.confidence.measures import area_under_curve, calibration, calibration_error
from nsst.review.confidence.model import write_confidence_model
from nsst.review.confidence.training import train_confidence

log = logging.getLogger(__name__)

# With fewer right or wrong words on dev, a confidence would be a guess with two digits.
_LEAST_WORDS = 200


def tune_confidence(
    plain: Sequence[DevTranslation], taught: Sequence[DevTranslation], path: Path, context: Context
) -> None:
    """From dev's drafts without lessons, and from any that had the lines before as lessons, so that it serves both."""
    sentences = [sentence for draft in (*plain, *taught) for sentence in draft.sentences]
    words = sum(int(sentence.words.sum()) for sentence in sentences)
    right = sum(int(sentence.kept.sum()) for sentence in sentences)
    drafts = 2 if taught else 1
    if min(right, words - right) < drafts * _LEAST_WORDS or len({sentence.line for sentence in sentences}) < 10:
        counts = f"{right // drafts:,} right and {(words - right) // drafts:,} wrong words"
        log.info(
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

"""Thot (Ortiz-Martínez 2016) as a peer, on files of tokens that learning.py prepares. It needs no nsst.

The folder has train, dev and stream as .source and .target, and perhaps prefixes.json. The result is thot.json.
"""

import json
import sys
from pathlib import Path
from queue import PriorityQueue
from time import process_time

from machine.corpora import TextFileTextCorpus
from machine.translation import InteractiveTranslatorFactory, error_correction_word_graph_processor
from machine.translation.thot import ThotSmtModel, ThotSmtModelTrainer, ThotSmtParameters


def lines_of(path):
    return path.read_text(encoding="utf-8").split("\n")[:-1]


class TunedOnDev(ThotSmtModelTrainer):
    """Its own choice would be 1,000 training pairs, which takes hours."""

    def _tune_translation_model(self, model, language_model, sources, targets, progress):
        dev = ([line.split() for line in lines_of(folder / f"dev.{side}")] for side in ("source", "target"))
        super()._tune_translation_model(model, language_model, *dev, progress)


def trained():
    """With HMM alignments, and with phrases free to skip one word: its sample settings are monotone."""
    parameters = ThotSmtParameters(str(folder / "tm" / "model"), str(folder / "lm" / "model"), model_non_monotonicity=1)
    weights = folder / "weights.json"
    if not weights.exists():
        source, target = (TextFileTextCorpus(folder / f"train.{side}") for side in ("source", "target"))
        with TunedOnDev("hmm", source.align_rows(target), parameters) as trainer:
            trainer.train()
            trainer.save()
            weights.write_text(json.dumps(list(map(float, trainer.parameters.model_weights))))
    parameters.model_weights = json.loads(weights.read_bytes())
    return ThotSmtModel("hmm", parameters)


def completions(model):
    """For each line and its prefixes, the tokens that follow each prefix."""
    # sil-machine 1.9 waits for ever once this queue holds 1,000 hypotheses.
    error_correction_word_graph_processor.PriorityQueue = lambda maxsize: PriorityQueue()
    factory = InteractiveTranslatorFactory(model)
    for source, prefixes in json.loads((folder / "prefixes.json").read_bytes()):
        translator = factory.create(source)
        for prefix in prefixes:
            translator.set_prefix(f"{prefix} " if prefix else "")
            best = next(translator.get_current_results(), None)
            yield list(best.target_tokens[len(prefix.split()) :]) if best else []


def stream(model):
    translations = []
    seconds = {"translating": 0.0, "learning": 0.0}
    for source, target in zip(lines_of(folder / "stream.source"), lines_of(folder / "stream.target"), strict=True):
        started = process_time()
        translations.append(list(model.translate(source).target_tokens))
        translated = process_time()
        model.train_segment(source, target)
        seconds["translating"] += translated - started
        seconds["learning"] += process_time() - translated
    return {"translations": translations, "seconds": seconds}


if __name__ == "__main__":
    folder = Path(sys.argv[1])
    with trained() as model:
        result = {"completions": list(completions(model))} if (folder / "prefixes.json").exists() else {}
        result |= stream(model)
    (folder / "thot.json").write_text(json.dumps(result), encoding="utf-8")

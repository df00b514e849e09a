"""Training the best system again on other pairs, for `curve` and `retrain`.

The new model keeps the first one's preparation of text and all its tuned weights.
"""

import shutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from nsst.base.files.atomic import write_lines, writing
from nsst.base.files.records import reading_record, write_record
from nsst.base.files.text import read_lines
from nsst.base.settings.layers import Layer
from nsst.pipeline.context import Context, Job
from nsst.pipeline.nested import TRAINING_STAGES, nested, nested_jobs
from nsst.pipeline.stages.clean import DICTIONARY, MONOLINGUAL
from nsst.pipeline.stages.split_parts import BACK_TRANSLATED
from nsst.translation.choice import best_on_dev

Pair = tuple[str, str]
# Takes the training split's pairs from the user's own corpus, and returns the pairs to train on.
Chooser = Callable[[list[Pair]], list[Pair]]


class Refit:
    """A nested work directory for the system that is best on dev."""

    def __init__(self, outer: Context, directory: Path) -> None:
        self._outer = outer
        self._scored = best_on_dev(outer.layout, outer.settings)
        system, configuration, *_ = self._scored
        changes: Layer = {"systems": [system.name], "states": [configuration.states or outer.settings.states[0]]}
        if "pretrained" not in self._scored.files:
            changes["pretrained.model"] = None
        self.context = replace(nested(outer, directory, changes), keeps_weights=True)
        files = system.files(configuration, self.context.layout, self.context.settings)
        files.pop("confidence", None)  # it is no part of translating, and is there only after the first run
        self.choice = self._scored._replace(files=files, settings=self.context.settings)

    def jobs(self, chooser: Chooser, inputs: Mapping[str, Path], reads: Layer, keeps_back: bool) -> Iterator[Job]:
        """The jobs that write the chosen pairs, copy the files that stay the same, and train.

        `inputs` and `reads` are the files and settings that `chooser` depends on. `keeps_back` says whether the
        back-translated pairs are trained on too.
        """
        outer = self._outer.layout
        layout = self.context.layout
        languages = {"source": self._outer.settings.source, "target": self._outer.settings.target}
        inputs = {**inputs, "counts": outer.split_counts}
        inputs |= {side: outer.split("train", language) for side, language in languages.items()}
        outputs = [*(layout.split("train", language) for language in languages.values()), layout.split_counts]
        yield Job(f"{layout.root.name}.pairs", inputs, outputs, reads, partial(_write_pairs, chooser, keeps_back))
        shared = {path.relative_to(outer.root).as_posix(): path for path in self._shared_files()}
        yield Job(f"{layout.root.name}.shared", shared, [layout.root / place for place in shared], {}, copy_files)
        yield from nested_jobs(self.context, TRAINING_STAGES)

    def _shared_files(self) -> list[Path]:
        settings = self._outer.settings
        layout = self._outer.layout
        files = [layout.preparation, layout.split("dev", settings.source), layout.split("dev", settings.target)]
        files += [layout.headwords] if settings.corpus.dictionary else []
        files += [layout.split(MONOLINGUAL, settings.target)] if settings.corpus.monolingual else []
        if "weights" in self._scored.files:
            files += [self._scored.files["weights"], layout.confidence(self._scored.configuration)]
        return files


def copy_files(_context: Context, job: Job) -> None:
    """Copy the job's first input to its first output, the second to the second, and so on."""
    for original, copy in zip(job.inputs.values(), job.outputs, strict=False):
        with original.open("rb") as source, writing(copy) as target:
            shutil.copyfileobj(source, target)


def _write_pairs(chooser: Chooser, keeps_back: bool, _context: Context, job: Job) -> None:
    """The dictionary and any further corpora follow the chosen pairs, as they did before."""
    source_file, target_file, counts_file = job.outputs
    pairs = list(zip(read_lines(job.inputs["source"]), read_lines(job.inputs["target"]), strict=True))
    with reading_record(job.inputs["counts"], "split") as counts:
        sizes: Sequence[int] = counts["train"]
        entries = counts.get(DICTIONARY, 0)
        chosen = chooser(pairs[: sizes[0] - entries])
        pairs = chosen + pairs[sizes[0] - entries :]
        counts["train"] = [len(chosen) + entries, *sizes[1:]]
        if not keeps_back and (back_translated := counts.pop(BACK_TRANSLATED, 0)):
            del pairs[-back_translated:]
            del counts["train"][-1]
    write_lines(source_file, (source for source, _ in pairs))
    write_lines(target_file, (target for _, target in pairs))
    write_record(counts_file, counts)

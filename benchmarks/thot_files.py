"""Running Thot on the very units that an nsst model reads and writes."""

import json
import re
import subprocess
from pathlib import Path

from nsst.base.files.atomic import write_json, write_lines
from nsst.base.files.text import read_lines
from nsst.review.lessons.learned import LessonLearner
from nsst.text.preparation import Sentence

TUNING_LINES = 60
COMPLETED_LINES = 200
_LONGEST_TUNING_LINE = 20


def prefixes_of(reference):
    """Each space-separated word of a reference, with all that stands before it."""
    return [(reference[: word.start()], word[0]) for word in re.finditer(r"\S+", reference)]


class Thot:
    """Its results are kept in `folder`, so delete that to run it again."""

    def __init__(self, engine, folder: Path, python: str):
        self._engine = engine
        self._folder = folder
        self._python = python
        self._cutter = LessonLearner(engine.translator, engine.choice.settings).cutter

    def run(self, sources, references, completed_lines=0):
        """Its translations of a stream whose references it learns, the seconds, and perhaps completions."""
        if not (self._folder / "thot.json").exists():
            self._write_files(sources, references, completed_lines)
            subprocess.run([self._python, Path(__file__).with_name("thot_peer.py"), self._folder], check=True)
        return json.loads((self._folder / "thot.json").read_bytes())

    def text_of(self, units):
        return self._engine.translator.preparation.finish(Sentence("", 0, (), []), units, set()) if units else ""

    def _write_files(self, sources, references, completed_lines):
        layout = self._engine.layout
        languages = self._engine.source, self._engine.target
        train, dev = ([list(read_lines(layout.split(part, end))) for end in languages] for part in ("train", "dev"))
        short = [pair for pair in zip(*dev, strict=True) if 5 <= len(pair[0].split()) <= _LONGEST_TUNING_LINE]
        dev = list(zip(*short[:: max(len(short) // TUNING_LINES, 1)][:TUNING_LINES], strict=True))
        stream = [list(map(self._source_units, sources)), list(map(self._target_units, references))]
        for name, sides in (("train", train), ("dev", dev), ("stream", stream)):
            for side, lines in zip(("source", "target"), sides, strict=True):
                write_lines(self._folder / f"{name}.{side}", lines)
        if completed_lines:
            prefixes = [[self._target_units(prefix) for prefix, _ in prefixes_of(line)] for line in references]
            write_json(self._folder / "prefixes.json", list(zip(stream[0], prefixes[:completed_lines], strict=False)))

    def _source_units(self, line):
        words = [word for sentence in self._cutter.source_words(line) for word in sentence]
        return " ".join(self._engine.translator.reader.units(words)[0])

    def _target_units(self, line):
        return " ".join(self._engine.translator.preparation.prepared_target(self._cutter.target_words(line)))

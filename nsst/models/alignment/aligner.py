"""An aligner as its settings describe it: trained on pairs, or saved and used on others."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NamedTuple, get_args

from nsst.base.compute.kernel import Array
from nsst.base.compute.workers import Workers
from nsst.base.files.archive import reading_archive, require, write_archive
from nsst.base.files.spill import Spill
from nsst.base.settings.schema import AlignMethod, AlignSettings, Heuristic
from nsst.models.alignment import agreement, fast_align
from nsst.models.alignment.external import run_fast_align
from nsst.models.alignment.learned import Keep, Learned
from nsst.models.alignment.links import Links
from nsst.models.alignment.symmetrise import symmetrise
from nsst.text.corpora.pairs import Pairs

_KIND = "word aligner"


class Aligner(NamedTuple):
    """A method of word alignment, with those of its settings that a saved aligner keeps."""

    method: str
    reverse: bool = False
    symmetrise: str = "none"
    stem_length: int = 0
    threshold: float = 0.0

    @classmethod
    def of(cls, method: str, settings: AlignSettings) -> "Aligner":
        """The aligner for `fast-align` or `agreement`. Each takes only the settings that apply to it."""
        if method == "agreement":
            return cls(method, stem_length=settings.stem_length, threshold=settings.threshold)
        return cls(method, settings.reverse, settings.symmetrise)

    def train(self, pairs: Pairs, settings: AlignSettings, spill: Spill, workers: Workers, keep: Keep | None) -> Links:
        """Learn from the pairs, and return their links. `keep` is called with each model that was trained."""
        if self.method == "agreement":
            return agreement.align_by_agreement(pairs, spill, workers, self.stem_length, self.threshold, keep)
        if binary := settings.binary:
            return self._directed(pairs, lambda text: run_fast_align(binary, text, settings.null_word))
        return self._directed(pairs, lambda text: fast_align.fast_align(text, spill, workers, settings.null_word, keep))

    def apply(self, learned: Sequence[Learned], pairs: Pairs, spill: Spill, workers: Workers) -> Links:
        """Align new pairs with the models that `train` kept, and learn nothing."""
        if self.method == "agreement":
            return agreement.align_as_learned(learned[0], pairs, spill, workers, self.stem_length, self.threshold)
        models = iter(learned)
        return self._directed(pairs, lambda text: fast_align.align_as_learned(next(models), text, spill, workers))

    def save(self, path: Path, learned: Sequence[Learned]) -> None:
        """Write the settings and the trained models into one `.npz` file."""
        arrays: dict[str, Array] = {}
        for number, model in enumerate(learned):
            arrays |= model.arrays(str(number))
        write_archive(path, _KIND, arrays, aligner=self._asdict())

    @classmethod
    def load(cls, path: Path) -> tuple["Aligner", list[Learned]]:
        """Read the aligner and its models from a file that `save` wrote."""
        with reading_archive(path, _KIND, "align with --save") as archive:
            aligner = cls(**archive.facts["aligner"])
            require(archive.is_intact(), "it fails its checksum")
            is_known = aligner.method in get_args(AlignMethod) and aligner.symmetrise in get_args(Heuristic)
            is_valid = is_known and aligner.stem_length.bit_length() < 32 and 0 <= aligner.threshold <= 1
            require(is_valid, "a setting is unknown")
            if aligner.method == "agreement":
                return aligner, [Learned.read(archive, "0", 2, agreement.MOVES)]
            directions = 1 if aligner.symmetrise == "none" else 2
            return aligner, [Learned.read(archive, str(number), 1, fast_align.MOVES) for number in range(directions)]

    def _directed(self, pairs: Pairs, align: Callable[[Pairs], Links]) -> Links:
        """Run a one-way aligner in the chosen direction, or in both and symmetrise its links."""

        def directed(reverse: bool) -> Links:
            return align(Pairs(pairs.target, pairs.source)).swapped() if reverse else align(pairs)

        if self.symmetrise == "none":
            return directed(self.reverse)
        return symmetrise(directed(False), directed(True), self.symmetrise)

"""The job of `import` for --source-text: the pretrained network makes up translations of the user's sentences.

A transducer learns from these pairs what the network lacks: links for markup, an aligner for lessons, forms for terms.
They are never approved text, and never scored.
"""

import logging
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import write_lines
from nsst.documents.pairing import files_under
from nsst.errors import NsstError
from nsst.pipeline.context import Context, Job, progress
from nsst.pipeline.stages.fine_tune import NETWORK_SETTINGS, network_files

if TYPE_CHECKING:
    from nsst.models.pretrained.storage import Network
    from nsst.models.pretrained.transcript import Transcriber

log = logging.getLogger(__name__)

_FEWEST_SENTENCES = 10
# Of more, so many are taken from all over. That takes t5-small two minutes of one core.
_MOST_SENTENCES = 5000
_SHARD = 64
_BEAM = 2
_SETTINGS = ("documents.inline", "documents.untranslatable", "guard", "profile", "clean.abbreviations", "encoding")


def source_text_jobs(context: Context, place: Path) -> Iterator[Job]:
    """One job, unless the text has moved away after its pairs were made."""
    settings = context.settings
    outputs = [Path(f"{context.layout.imported}.{language}") for language in (settings.source, settings.target)]
    if place.exists() or not outputs[-1].exists():
        files = files_under([place])
        reads = context.reads(*NETWORK_SETTINGS, *_SETTINGS)
        yield Job("source-text", files | network_files(settings), outputs, reads, partial(_make_up, place, files))


def _make_up(place: Path, files: Mapping[str, Path], context: Context, job: Job) -> None:
    from nsst.base.compute.forks import forked_map
    from nsst.base.compute.workers import single_threaded_blas
    from nsst.models.pretrained.hub import Original
    from nsst.models.pretrained.transcript import transcriber_for

    sentences = list(dict.fromkeys(_sentences(place, files, context)))
    _require_enough(place, len(sentences))
    sentences = sentences[:: -(-len(sentences) // _MOST_SENTENCES)]
    original = Original(context.settings)
    network = original.network(original.model())
    shared = network, transcriber_for(None, context.settings, network.vocabulary)
    shards = (sentences[start : start + _SHARD] for start in range(0, len(sentences), _SHARD))
    with single_threaded_blas():
        translations = chain.from_iterable(forked_map(context.workers, _translations, shared, shards))
        pairs = [pair for pair in zip(sentences, progress(translations, total=len(sentences)), strict=True) if pair[1]]
    _require_enough(place, len(pairs))
    for output, lines in zip(job.outputs, zip(*pairs, strict=True), strict=True):
        write_lines(output, lines)
    log.info("the network has translated %s of your sentences, for the transducer to learn from", f"{len(pairs):,}")


def _require_enough(place: Path, count: int) -> None:
    if count < _FEWEST_SENTENCES:
        raise NsstError(f"{place} has only {count} usable sentences; --source-text needs {_FEWEST_SENTENCES} or more")


def _sentences(place: Path, files: Mapping[str, Path], context: Context) -> Iterator[str]:
    """Of a folder, only the files of known formats are read, and one that cannot be read is named."""
    from nsst.documents.formats import format_of
    from nsst.documents.running_text import read_sentences

    for path in files.values():
        try:
            if path == place or format_of(path) or path.suffix in (".txt", f".{context.settings.source}"):
                yield from (
                    " ".join(text.split()) for text in read_sentences(path, context.settings, context.settings.source)
                )
        except NsstError as error:
            if path == place:
                raise
            log.warning("skipped: %s", error)


def _translations(shared: tuple["Network", "Transcriber"], sentences: Sequence[str]) -> list[str]:
    from nsst.base.compute.lockstep import in_lockstep

    return in_lockstep(partial(_translation, *shared), sentences)


def _translation(network: "Network", transcriber: "Transcriber", sentence: str) -> str:
    """Nothing, if the network cannot read the sentence or spell its translation."""
    from nsst.models.pretrained.beam import BeamSearch
    from nsst.models.pretrained.reading import NetworkReading
    from nsst.models.pretrained.transcript import Transcript
    from nsst.models.pretrained.vocabulary import UNKNOWN
    from nsst.text.brackets import with_quotes_facing

    words = with_quotes_facing([token.word for token in transcriber.preparation.scan(sentence)[:-1]])
    transcript = Transcript(transcriber, words)
    source = network.vocabulary.pieces(transcript.source.text, is_target=False)
    paths = BeamSearch(NetworkReading(network, source)).best(_BEAM) if network.vocabulary.can_read(source) else []
    texts = (transcriber.written(path.pieces) for path in paths)
    return next((transcript.decoded(text) for text in texts if UNKNOWN not in text), "")

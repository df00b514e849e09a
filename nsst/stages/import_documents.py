"""Make a parallel corpus from documents and from files of pairs.

Documents (HTML, XML, DOCX, plain text) are paired by their names, split into sentences and aligned.
Pairs come from TMX, XLIFF, PO, MO, CSV, TSV, XLSX and JSON Lines. A file that cannot be read is
reported, and the others are still imported.
"""

import logging
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from nsst.documents.filters import Candidate, usable_pairs
from nsst.documents.formats import format_of, open_document
from nsst.documents.pairing import files_under, pair_files
from nsst.documents.source import read_options
from nsst.errors import NsstError
from nsst.files.atomic import write_lines
from nsst.files.records import write_record
from nsst.stages.context import Context, Job, progress
from nsst.stages.reading import read_dictionary

log = logging.getLogger(__name__)

_LISTED = 20


def plan(context: Context) -> Iterator[Job]:
    settings, named = context.settings, context.paths.get("places")
    if named and not context.is_standalone:
        raise NsstError("name the corpus to write with --output PREFIX, or use --documents PATH in a work directory")
    places = named or list(filter(None, [settings.corpus.documents]))
    if not places and context.is_standalone:
        raise NsstError("name the documents: nsst import PATH --output PREFIX")
    prefix = context.paths.get("output") or context.layout.imported
    outputs = [Path(f"{prefix}.{ending}") for ending in (settings.source, settings.target, "json")]
    has_moved = not context.is_standalone and outputs[-1].exists() and not all(place.exists() for place in places)
    if places and not has_moved:
        files = files_under(places)
        inputs = files | ({"/dictionary": path} if (path := settings.documents.dictionary) else {})
        keys = [f"documents.{key}" for key in ("pattern", "max_group", "inline", "untranslatable")]
        keys += ["clean.abbreviations", "source", "target", "encoding"]
        yield Job("documents", inputs, outputs, context.reads(*keys), partial(_import, files), revision=3)


def _import(files: dict[str, Path], context: Context, job: Job) -> None:
    settings, outputs = context.settings, job.outputs
    pairing = pair_files(files, settings.documents.pattern, settings.source, settings.target)
    names = {path: name for name, path in files.items()}
    if left_over := [names[path] for path in pairing.left_over]:
        listed = ", ".join(left_over[:_LISTED]) + (f", and more in {outputs[2]}" if len(left_over) > _LISTED else "")
        log.warning("%d files are left over, having no partner or several: %s", len(left_over), listed)
    problems: list[str] = []
    dropped = Counter(dict.fromkeys(["empty", "untranslated", "merged", "duplicate"], 0))
    candidates = chain(
        _from_memories(context, pairing.memories, problems),
        _from_documents(context, pairing.documents, job.inputs.get("/dictionary"), problems),
    )
    pairs = usable_pairs(candidates, settings.documents.max_group, dropped)
    last_problem = problems.pop() if problems and not pairs else None
    for problem in problems:
        log.warning("skipped: %s", problem)
    summary = "dropped: " + ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    if not pairs:
        remedy = f"check --source {settings.source}, --target {settings.target} and --pattern"
        raise NsstError(last_problem or f"no sentence pairs found in {len(files)} files ({summary}); {remedy}")
    for side in (0, 1):
        write_lines(outputs[side], (pair[side] for pair in pairs))
    record = {"pairs": len(pairs), "dropped": dropped, "left_over": left_over, "skipped": problems}
    repeated = {line: count for line, count in enumerate(pairs.values(), 1) if count > 1}
    write_record(outputs[2], record | {"repeated": repeated})
    log.info("%s pairs; %s", f"{len(pairs):,}", summary)


def _from_memories(context: Context, paths: list[Path], problems: list[str]) -> Iterator[Candidate]:
    settings = context.settings
    for path in paths:
        try:
            document = open_document(path, read_options(settings, settings.source, settings.encoding))
            yield from [Candidate(*pair) for pair in document.pairs(settings.source, settings.target)]
        except NsstError as error:
            problems.append(str(error))


def _from_documents(
    context: Context, paths: list[tuple[Path, Path]], dictionary: Path | None, problems: list[str]
) -> Iterator[Candidate]:
    from nsst.alignment.sentences.aligner import align_sentences
    from nsst.documents.sentences import split_sentences

    settings, documents = context.settings, []

    def sentences(path: Path, language: str) -> list[str]:
        if (kind := format_of(path)) and kind.has_pairs:
            raise NsstError(f"{path} holds pairs already; import it without --pattern")
        document = open_document(path, read_options(settings, language, settings.encoding))
        return split_sentences(document.paragraphs(), language, settings.clean.abbreviations)

    for source, target in progress(paths, desc="documents"):
        try:
            documents.append((sentences(source, settings.source), sentences(target, settings.target)))
        except NsstError as error:
            problems.append(str(error))
    aligned = align_sentences(documents, read_dictionary(dictionary, settings), context.workers) if documents else []
    for (ours, theirs), groups in zip(documents, aligned, strict=True):
        for a, b in groups:
            yield Candidate(" ".join(ours[a.start : a.stop]), " ".join(theirs[b.start : b.stop]), len(a) + len(b))

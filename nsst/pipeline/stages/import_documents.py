"""Make a parallel corpus from documents and from files of pairs.

Documents of any format that is translated are paired by their names, and aligned by keys or by sentences.
Pairs come from TMX, TBX, XLIFF, PO, MO, CSV, TSV, XLSX and JSON Lines. A file that cannot be read is
reported, and the others are still imported.
"""

import logging
from collections import Counter
from collections.abc import Iterator
from functools import partial
from itertools import chain
from pathlib import Path

from nsst.base.files.atomic import write_lines
from nsst.base.files.records import write_record
from nsst.documents.filters import Contexts, usable_pairs
from nsst.documents.pairing import files_under, pair_files
from nsst.errors import NsstError
from nsst.pipeline.context import Context, Job, progress
from nsst.pipeline.dropped import DROPPED, DroppedPair, write_dropped
from nsst.pipeline.stages.import_source_text import source_text_jobs

log = logging.getLogger(__name__)

_LISTED = 20


def plan(context: Context) -> Iterator[Job]:
    """One job, or none if neither documents nor --source-text are named."""
    settings = context.settings
    named = context.paths.get("places")
    if named and not context.is_standalone:
        raise NsstError("name the corpus to write with --output PREFIX, or use --documents PATH in a work directory")
    if settings.corpus.source_text and not context.is_standalone:
        yield from source_text_jobs(context, settings.corpus.source_text)
    places = named or ([settings.corpus.documents] if settings.corpus.documents else [])
    if not places and context.is_standalone:
        raise NsstError("name the documents: nsst import PATH --output PREFIX")
    prefix = context.paths.get("output") or context.layout.imported
    outputs = [Path(f"{prefix}.{ending}") for ending in (settings.source, settings.target, "json")]
    # A work directory that was copied without its documents goes on with what it has imported.
    has_moved = not context.is_standalone and outputs[-1].exists() and not all(place.exists() for place in places)
    if places and not has_moved:
        files = files_under(places)
        dictionary = settings.documents.dictionary or settings.corpus.dictionary
        inputs = files | ({"/dictionary": dictionary} if dictionary else {})
        keys = [f"documents.{key}" for key in ("pattern", "max_group", "inline", "untranslatable")]
        keys += ["clean.abbreviations", "source", "target", "encoding"]
        yield Job("documents", inputs, outputs, context.reads(*keys, "guard"), partial(_import, files), revision=7)


def _import(files: dict[str, Path], context: Context, job: Job) -> None:
    from nsst.documents.importing import Importer

    settings = context.settings
    source_path, target_path, record_path = job.outputs
    pairing = pair_files(files, settings.documents.pattern, settings.source, settings.target)
    names = {path: name for name, path in files.items()}
    if left_over := [names[path] for path in pairing.left_over]:
        listed = ", ".join(left_over[:_LISTED]) + (f", and more in {record_path}" if len(left_over) > _LISTED else "")
        log.warning("%d files are left over, having no partner or several: %s", len(left_over), listed)
    importer = Importer(settings, job.inputs.get("/dictionary"))
    left_out: list[DroppedPair] = []
    candidates = chain(
        importer.from_memories(pairing.memories),
        importer.from_documents(progress(pairing.documents, desc="documents"), context.workers),
    )
    contexts = Contexts()
    pairs = usable_pairs(contexts.noting(candidates), settings.documents.max_group, left_out)
    dropped = Counter(dict.fromkeys(["empty", "untranslated", "merged", "duplicate"], 0))
    dropped.update(reason for reason, _, _ in left_out)
    problems = importer.problems
    last_problem = problems.pop() if problems and not pairs else None
    for problem in problems:
        log.warning("skipped: %s", problem)
    summary = "dropped: " + ", ".join(f"{count:,} {reason}" for reason, count in dropped.items())
    if not pairs:
        remedy = f"check --source {settings.source}, --target {settings.target} and --pattern"
        raise NsstError(last_problem or f"no sentence pairs found in {len(files)} files ({summary}); {remedy}")
    write_lines(source_path, (source for source, _ in pairs))
    write_lines(target_path, (target for _, target in pairs))
    write_dropped(record_path.with_suffix(f".{DROPPED}"), left_out)
    record = {"pairs": len(pairs), "dropped": dropped, "left_over": left_over, "skipped": problems}
    repeated = {line: count for line, count in enumerate(pairs.values(), 1) if count > 1}
    write_record(record_path, record | {"repeated": repeated, "contexts": contexts.by_line(pairs)})
    log.info("%s pairs; %s", f"{len(pairs):,}", summary)

"""Planning a translation of files: which are translated in which format, which are copied, and where each goes."""

import re
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from nsst.base.files.text import STANDARD_STREAM, read_bytes
from nsst.documents.checking import check_lines, check_output_name
from nsst.documents.formats import FORMATS, Format, format_of, is_configuration, translated_name, unpacked_name
from nsst.documents.pairing import files_under
from nsst.documents.recognition import structure_of
from nsst.documents.sites import Site
from nsst.errors import NsstError

FORMAT_NAMES = [*(name for name, kind in FORMATS.items() if kind.is_translated), "lines"]

_TEXT_ENDINGS = (".txt", ".text")
_REVIEW_ENDINGS = (".xlf", ".xliff")
LINES_AS_DOCUMENT = Format("plain.Lines")
_MARKED_LINES = Format("marked_lines.MarkedLines")
_MOST_NAMED = 20
_TEXT_FOR_PROGRAMS = re.compile(r"(?:.*requirements.*|constraints|robots|CMakeLists|security|ads)\.txt")
# Besides the pages, such files may link to their headings.
_LINKING_ENDINGS = (".html", ".htm", ".yml", ".yaml", ".toml", ".json", ".js", ".rst")
_LARGEST_LINKING = 10 << 20  # bytes


class Task(NamedTuple):
    """What is done with one file."""

    source: Path
    output: Path
    format: Format | None = None  # None for line by line
    is_copied: bool = False
    is_for_review: bool = False  # the output is XLIFF, whatever the source is
    site: Site | None = None  # of a page of Markdown

    def without_markers(self) -> "Task":
        """A file in a format that nsst lacks, as plain lines. Any other task is as it was."""
        return self._replace(format=None) if self.format == _MARKED_LINES and not self.is_for_review else self

    @property
    def has_output(self) -> bool:
        """Whether its output file exists already."""
        return _identity(self.output) is not None


def tasks_of(
    place: Path, output: Path | None, format_name: str | None, language: str, other_outputs: Sequence[Path] = ()
) -> list[Task]:
    """The tasks for a file, standard input or a folder. A named format overrides the files' endings.

    The `other_outputs` are translations into further languages, which a folder may contain.
    """
    if not place.is_dir():
        tasks = [_file_task(place, output, format_name)]
    elif not output or output == STANDARD_STREAM or (output.exists() and not output.is_dir()):
        raise NsstError(f"{place} is a folder; name a folder for its translation with --output")
    else:
        tasks = _folder_tasks(place, output, format_name, language, other_outputs)
    tasks = _with_site(tasks, place)
    inputs = {_identity(task.source) for task in tasks} - {None}
    for task in tasks:
        if _identity(task.output) in inputs:
            raise NsstError(f"{task.output} is both read and written; choose another output")
    for path, count in Counter(task.output for task in tasks).most_common(1):
        if count > 1:
            raise NsstError(f"two files would be translated into {path}; move one of them")
    return tasks


def named_files(paths: Sequence[Path]) -> str:
    """A count of files with their names, for a summary. Of many, those with the rarest endings are named."""
    endings = Counter(path.suffix.lower() for path in paths)
    named = sorted(paths, key=lambda path: endings[path.suffix.lower()])[:_MOST_NAMED]
    names = ", ".join(path.name for path in named)
    return f"{len(paths):,} ({names}{', …' if len(paths) > len(named) else ''})"


def task_in_folder(path: Path, counterpart: Path, format_name: str | None, language: str) -> Task:
    """For one file of a folder, which need not exist. Its `counterpart` has the same name in the output's folder."""
    is_text = unpacked_name(path).suffix.lower() in (*_TEXT_ENDINGS, f".{language.lower()}")
    is_text = is_text and not _TEXT_FOR_PROGRAMS.fullmatch(path.name)
    is_document = _format(path, None) and not is_configuration(path, language)
    if is_text or is_document or (format_name and not _is_binary(path)):
        return Task(path, translated_name(counterpart), _format(path, format_name))
    return Task(path, counterpart, is_copied=True)


def _file_task(path: Path, output: Path | None, format_name: str | None) -> Task:
    if output and output.is_dir() and path != STANDARD_STREAM:
        output = output / translated_name(Path(path.name))
    output = output or STANDARD_STREAM
    kind = _format(path, format_name)
    is_for_review = output.suffix.lower() in _REVIEW_ENDINGS and FORMATS["xliff"] not in (kind, format_of(path))
    if not is_for_review:
        check_output_name(path, kind, output)
    if not kind:
        check_lines(path, is_asked_for=bool(format_name))
        kind = _MARKED_LINES if not format_name and _is_structured(path) else None
    return (
        Task(path, output, kind or LINES_AS_DOCUMENT, is_for_review=True) if is_for_review else Task(path, output, kind)
    )


def _folder_tasks(
    folder: Path, output: Path, format_name: str | None, language: str, other_outputs: Sequence[Path]
) -> list[Task]:
    """Pictures, style sheets and the like are copied, so that the translated pages still work."""
    # Earlier translations in a folder inside the input are no input.
    outputs = {path.resolve() for path in (output, *other_outputs)}
    inner_outputs = {path for path in outputs if folder.resolve() in path.parents}
    tasks = []
    for relative, path in files_under([folder]).items():
        if inner_outputs and not inner_outputs.isdisjoint([path.resolve(), *path.resolve().parents]):
            continue
        tasks.append(task_in_folder(path, output / relative, format_name, language))
    if all(task.is_copied for task in tasks):
        raise NsstError(f"{folder} has no file of a known format; name theirs with --format")
    return tasks


def _with_site(tasks: list[Task], place: Path) -> list[Task]:
    """Each page of Markdown learns which headings the files link to."""
    folder = place if place.is_dir() else place.parent
    pages = {
        task: task.source.relative_to(folder).as_posix()
        for task in tasks
        if task.format == FORMATS["markdown"] and task.source.is_file()
    }
    if not pages:
        return tasks
    from nsst.documents.formats.markdown.anchors import site_of

    others = [_text_of(task.source) for task in tasks if task.source.suffix.lower() in _LINKING_ENDINGS]
    site = site_of({page: _text_of(task.source) for task, page in pages.items()}, others, folder.absolute())
    return [task._replace(site=site._replace(page=pages[task])) if task in pages else task for task in tasks]


def _text_of(path: Path) -> str:
    """Good enough to find links in. A file that cannot be read is named when its turn comes."""
    with suppress(OSError):
        if path.stat().st_size <= _LARGEST_LINKING:
            data = path.read_bytes()
            encoding = "utf-16" if data.startswith((b"\xff\xfe", b"\xfe\xff")) else "utf-8-sig"
            return data.decode(encoding, "replace").replace("\r\n", "\n")
    return ""


def _format(path: Path, format_name: str | None) -> Format | None:
    kind = FORMATS.get(format_name) if format_name else format_of(path)
    return kind if kind and kind.is_translated else None


def _is_structured(path: Path) -> bool:
    return path.is_file() and bool(structure_of(unpacked_name(path).suffix.lower(), next(read_bytes(path), b"")))


def _is_binary(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            head = stream.read(4096)
    except OSError:
        return False
    return b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff"))


def _identity(path: Path) -> tuple[int, int] | None:
    """What all names of one file have in common. None if there is no such file, or none that can be reached."""
    with suppress(OSError):
        if path != STANDARD_STREAM and path.is_file():
            return path.stat().st_dev, path.stat().st_ino
    return None

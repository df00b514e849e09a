"""What becomes of each file that is to be translated, and where it goes."""

from collections import Counter
from pathlib import Path
from typing import NamedTuple

from nsst.documents.checking import check_lines, check_output_name
from nsst.documents.formats import FORMATS, Format, format_of, is_configuration, translated_name, unpacked_name
from nsst.documents.pairing import files_under
from nsst.errors import NsstError
from nsst.files.text import STANDARD_STREAM

FORMAT_NAMES = [*(name for name, kind in FORMATS.items() if kind.is_translated), "lines"]

_TEXT_ENDINGS = (".txt", ".text")


class Task(NamedTuple):
    source: Path
    output: Path
    format: Format | None = None  # None for line by line
    is_copied: bool = False


def tasks_of(place: Path, output: Path | None, name: str | None, language: str) -> list[Task]:
    """For a file, standard input or a folder. `name` is that of a format which overrides the endings."""
    if not place.is_dir():
        is_into_folder = output and output.is_dir() and place != STANDARD_STREAM
        target = output / translated_name(Path(place.name)) if output and is_into_folder else output
        tasks = [Task(place, target or STANDARD_STREAM, _format(place, name))]
        check_output_name(place, tasks[0].format, tasks[0].output)
        if not tasks[0].format:
            check_lines(place, is_asked_for=bool(name))
    elif not output or output == STANDARD_STREAM or (output.exists() and not output.is_dir()):
        raise NsstError(f"{place} is a folder; name a folder for its translation with --output")
    else:
        tasks = _folder_tasks(place, output, name, language)
    inputs = {_identity(task.source) for task in tasks} - {None}
    for task in tasks:
        if _identity(task.output) in inputs:
            raise NsstError(f"{task.output} is both read and written; choose another output")
    for path, count in Counter(task.output for task in tasks).most_common(1):
        if count > 1:
            raise NsstError(f"two files would be translated into {path}; move one of them")
    return tasks


def _folder_tasks(folder: Path, output: Path, name: str | None, language: str) -> list[Task]:
    """Pictures, style sheets and the like are copied, so that the translated pages still work."""
    # Earlier translations in a folder inside the input are no input.
    inner = output.resolve() if folder.resolve() in output.resolve().parents else None
    tasks = []
    for relative, path in files_under([folder]).items():
        if inner and inner in path.resolve().parents:
            continue
        kind, ending = _format(path, name), unpacked_name(path).suffix.lower()
        is_text = ending in (*_TEXT_ENDINGS, f".{language.lower()}")
        is_document = _format(path, None) and not is_configuration(path)
        if is_text or is_document or (name and not _is_binary(path)):
            tasks.append(Task(path, output / translated_name(Path(relative)), kind))
        else:
            tasks.append(Task(path, output / relative, is_copied=True))
    if all(task.is_copied for task in tasks):
        raise NsstError(f"{folder} has no file of a known format; name theirs with --format")
    return tasks


def _format(path: Path, name: str | None) -> Format | None:
    kind = FORMATS.get(name) if name else format_of(path)
    return kind if kind and kind.is_translated else None


def _is_binary(path: Path) -> bool:
    try:
        with path.open("rb") as stream:
            head = stream.read(4096)
    except OSError:
        return False
    return b"\0" in head and not head.startswith((b"\xff\xfe", b"\xfe\xff"))


def _identity(path: Path) -> tuple[int, int] | None:
    return (path.stat().st_dev, path.stat().st_ino) if path != STANDARD_STREAM and path.is_file() else None

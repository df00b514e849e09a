"""What the public Python calls do."""

import logging
import subprocess
import sys
from collections.abc import Iterable, Mapping
from functools import cache
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.temporary import scratch_directory
from nsst.base.settings.layers import merged, write_layer
from nsst.base.settings.layout import Layout
from nsst.errors import NsstError, nearest
from nsst.systems.registry import presets, remembered, schema
from nsst.text.cleaning import Cleaner, abbreviations_for
from nsst.translation.choice import directed, require_languages

if TYPE_CHECKING:
    from nsst.base.compute.workers import Workers
    from nsst.engine import Engine
    from nsst.review.lessons.journal import Lesson
    from nsst.translation.guidance import Guidance

log = logging.getLogger("nsst")


@cache
def _cleaner(language: str, profile: str) -> Cleaner:
    return Cleaner(profile, language, abbreviations_for(schema().resolve({}), language))


def clean(line: str, language: str = "en", profile: str = "unicode") -> str:
    """One line as `nsst clean` writes it."""
    return " ".join(_cleaner(language, profile).words(line.replace("\n", " ")))


def direction_of(model: Path, source: str | None, target: str | None) -> Path:
    """Where the model's direction with these languages is. None stands for any language."""
    wanted = {side: language for side, language in (("source", source), ("target", target)) if language}
    layout = directed(Layout(model), wanted)
    if wanted and (stored := remembered(layout)):
        require_languages(model, stored, wanted)
    return layout.root


def run_pipeline(work_dir: Path, settings: Mapping[str, object], preset: str | None, jobs: int | None) -> None:
    """In a process of its own: training's memory is given back, and its workers do not import the caller's script."""
    known = schema()
    layer = {key: known.checked(key, _as_typed(value)) for key, value in settings.items()}
    flags = [f"--{name}={value}" for name, value in (("work-dir", work_dir), ("jobs", jobs)) if value]
    if preset not in (None, *presets()):
        raise NsstError(f"there is no preset {preset!r}; did you mean {nearest(str(preset), presets())}?")
    with scratch_directory() as directory:
        write_layer(config := directory / "settings.yaml", merged(presets().get(preset or "", {}), layer))
        command = [sys.executable, str(Path(__file__).with_name("__main__.py")), "run", f"--config={config}", *flags]
        _relay(subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE, encoding="utf-8"))


def _as_typed(value: object) -> str | list[str]:
    if isinstance(value, list | tuple):
        return list(map(str, value))
    return "null" if value is None else str(value)


def _relay(process: "subprocess.Popen[str]") -> None:
    last = ""
    with process:
        try:
            for last in map(str.rstrip, process.stderr or ()):
                log.log(logging.WARNING if "] warning: " in last else logging.INFO, "%s", last)
        except BaseException:
            process.terminate()
            raise
    if process.returncode:
        is_explained = last.startswith("nsst: ")
        raise NsstError(
            last.removeprefix("nsst: ") if is_explained else f"training ended with code {process.returncode}: {last}"
        )


def lessons_of(pairs: Iterable[tuple[str, str]]) -> list["Lesson"]:
    """Raises TypeError for anything but pairs, such as one pair's two strings."""
    from nsst.review.lessons.journal import Lesson

    listed = list(pairs)
    if not all(isinstance(pair, tuple | list) and len(pair) == 2 for pair in listed):
        raise TypeError("expected a list of (source, translation) pairs")
    return [Lesson(*pair) for pair in listed]


def translate_file(
    engine: "Engine", path: Path, output: Path, name: str | None, guidance: "Guidance", workers: "Workers"
) -> None:
    """One file, in the format of this name, else in that of its ending, else line by line."""
    from nsst.documents.folders import FORMAT_NAMES, tasks_of
    from nsst.engine.files import FileTranslator
    from nsst.translation.guidance import SearchOptions

    if name not in (None, *FORMAT_NAMES):
        raise NsstError(f"there is no format {name!r}; there are {', '.join(FORMAT_NAMES)}")
    if path.is_dir():
        raise NsstError(f"{path} is a folder; translate its files one by one")
    (task,) = tasks_of(path, output, name, engine.source)
    require_writable(task.output)
    translator = FileTranslator(engine, guidance, workers)
    if task.format:
        translator.document(task)
    else:
        write_lines(task.output, (translation.text for _, translation, _ in translator.lines(path, SearchOptions())))

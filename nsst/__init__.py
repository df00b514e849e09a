"""Learn a streaming string transducer from parallel text, and translate with it.

Public are the names in `__all__`, `nsst.hmm.Hmm` and what `europarl_dataloader` offers. All else is private.
"""

from collections.abc import Iterable, Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

from nsst.errors import NsstError
from nsst.results import (
    Alternative,
    Analysis,
    FileFinding,
    Finding,
    Link,
    Match,
    Review,
    Step,
    UpdateSummary,
    WordConfidence,
)
from nsst.version import __version__ as __version__

if TYPE_CHECKING:
    from nsst.base.compute.workers import Workers
    from nsst.systems.basic.transducer import Rule, Run, Transducer

__all__ = [
    "Alternative",
    "Analysis",
    "FileFinding",
    "Finding",
    "Link",
    "Match",
    "Model",
    "NsstError",
    "Review",
    "Rule",
    "Run",
    "Step",
    "Transducer",
    "UpdateSummary",
    "WordConfidence",
    "check",
    "load",
    "train",
    "update",
]

_Place = str | PathLike[str]
_Terms = Mapping[str, str | Sequence[str]]
_Glossary = _Terms | _Place | None


class Model:
    """A trained system. Get one from `load` or `train`. Several threads may call it at once.

    A `glossary` maps terms to their translations, or names a file of them. With `inflect` they are dictionary forms,
    and a term may have a list of translations, in which `!` marks one as forbidden. With `memory`, a segment of the
    training text gets the translation that it has there.
    """

    def __init__(
        self, directory: Path, system: str | None, states: int | None, jobs: int | None, learned: Path | bool = True
    ) -> None:
        # Imported here so that commands which translate nothing start quickly.
        from nsst.engine import Engine

        self._engine = Engine.open(directory, system, states, learned)
        self._jobs = jobs

    @property
    def _workers(self) -> "Workers":
        from nsst.base.compute.forks import is_alone
        from nsst.base.compute.workers import Workers

        return Workers(self._jobs, may_fork=is_alone())

    @property
    def languages(self) -> tuple[str, str]:
        """The source's code and the target's."""
        return self._engine.source, self._engine.target

    def translate(
        self, lines: Iterable[str], *, glossary: _Glossary = None, memory: bool = False, inflect: bool = False
    ) -> list[str]:
        """One translation for each line, which is prepared as the training text was."""
        guidance = self._engine.guidance(_terms(glossary), memory, inflect=inflect)
        return self._engine.translate(_lines(lines), guidance, self._workers)

    def analyse(
        self, lines: Iterable[str], *, alternatives: int = 0, glossary: _Glossary = None, inflect: bool = False
    ) -> list[Analysis]:
        """The same translations, each with its score, at most so many alternatives, its alignment and its run."""
        guidance = self._engine.guidance(_terms(glossary), inflect=inflect)
        return self._engine.analyse(list(_lines(lines)), guidance, alternatives, self._workers)

    def review(
        self, lines: Iterable[str], *, glossary: _Glossary = None, memory: bool = False, inflect: bool = False
    ) -> list[Review]:
        """The same translations, each with its confidence, that of its words, its origin and its nearest matches."""
        guidance = self._engine.guidance(_terms(glossary), memory, inflect=inflect)
        return list(self._engine.review(_lines(lines), guidance, self._workers))

    def complete(self, line: str, prefix: str, *, glossary: _Glossary = None, inflect: bool = False) -> str:
        """The best translation of the line that starts with exactly this prefix, which may end inside a word."""
        guidance = self._engine.guidance(_terms(glossary), inflect=inflect)
        return self._engine.complete(line, prefix, guidance, self._workers)

    def learn(self, pairs: Iterable[tuple[str, str]], *, insist: bool = False) -> list[str]:
        """Teach sources with their approved translations, and get an id for each. They are then on disk and in use.

        A warning names each doubtful pair, which answers only for its own source unless you `insist`.
        """
        from nsst.api import lessons_of

        ids = self._engine.learn(lesson._replace(is_insisted=insist) for lesson in lessons_of(pairs))
        for doubtful in self._engine.doubtful_lessons(ids):
            doubtful.warn()
        return ids

    def forget(self, ids: Iterable[str]) -> None:
        """Undo lessons, as if they had never been learned."""
        if isinstance(ids, str):
            raise TypeError("expected a list of ids, not one string")
        self._engine.forget(ids)

    def translate_document(
        self,
        path: _Place,
        output: _Place,
        *,
        format: str | None = None,
        glossary: _Glossary = None,
        memory: bool = True,
        inflect: bool = False,
    ) -> None:
        """Translate a file, by default in the format of its ending and otherwise line by line."""
        from nsst.api import translate_file

        # Models of the first release have no memory, and this default must not refuse them.
        guidance = self._engine.guidance(_terms(glossary), None if memory else False, inflect=inflect)
        translate_file(self._engine, Path(path), Path(output), format, guidance, self._workers)

    def check(self, *paths: _Place, glossary: _Glossary = None, inflect: bool = False) -> list[FileFinding]:
        """What is wrong in the translations of bilingual files, pairs of files, journals or folders of them."""
        from nsst.projects.checking import check_files

        if not paths:
            raise TypeError("expected the files to check")
        terms = self._engine.guidance(_terms(glossary), inflect=inflect).glossary
        report = check_files(self._engine, list(map(Path, paths)), terms)
        report.require_all_read()
        return report.findings


def load(
    directory: str | PathLike[str],
    *,
    system: str | None = None,
    states: int | None = None,
    jobs: int | None = None,
    learned: _Place | bool = True,
    source: str | None = None,
    target: str | None = None,
) -> Model:
    """Open an exported model, or a work directory: by default its system that is best on dev.

    `learned` names its journal of lessons, which need not exist yet. By default that is the model's own; with False
    it has none. Of a model that has both directions, `source` or `target` chooses one.
    """
    from nsst.api import direction_of

    place = direction_of(Path(directory), source, target)
    return Model(place, system, states, jobs, learned if isinstance(learned, bool) else Path(learned))


def train(
    work_dir: _Place,
    *,
    corpus: _Place | None = None,
    source: str | None = None,
    target: str | None = None,
    preset: str | None = None,
    settings: Mapping[str, object] | None = None,
    jobs: int | None = None,
) -> Model:
    """Run the stages that are not fresh, as run_experiments.sh does, and load the system that is best on dev.

    `corpus` is a prefix of two files, a folder of paired documents, or a file of pairs such as TMX. `settings` has
    keys of config.yaml, as in {"corpus.dev": "my/dev"}. Progress goes to the logger `nsst`.
    """
    from nsst.api import run_pipeline

    named: dict[str, object] = {"source": source, "target": target}
    if corpus is not None:
        named["corpus.documents" if Path(corpus).exists() else "corpus.prefix"] = corpus
    run_pipeline(
        Path(work_dir), {**{key: value for key, value in named.items() if value}, **(settings or {})}, preset, jobs
    )
    return load(work_dir, jobs=jobs)


def update(
    project: _Place = "nsst.yaml",
    *,
    languages: Sequence[str] = (),
    dry_run: bool = False,
    approve: Sequence[str] = (),
    redraft: Sequence[str] = (),
    import_review: _Place | None = None,
    export_review: _Place | None = None,
    jobs: int | None = None,
) -> dict[str, UpdateSummary]:
    """Bring the translations of a project up to date, as `nsst update` does, and get a summary for each language.

    `approve` and `redraft` name entries as the command takes them, such as "locale/de.json:menu.*", or "." for all.
    After a `dry_run`, the project is up to date if no summary has anything `changed`.
    """
    from nsst.base.compute.forks import is_alone
    from nsst.base.compute.workers import Workers
    from nsst.projects.project import Project
    from nsst.projects.updating import UpdateRequest, update_project

    if any(isinstance(names, str) for names in (languages, approve, redraft)):
        raise TypeError("expected a list of names, not one string")
    request = UpdateRequest(
        languages=languages,
        dry_run=dry_run,
        redraft=redraft,
        approve=approve,
        import_review=Path(import_review) if import_review else None,
        export_review=Path(export_review) if export_review else None,
    )
    report = update_project(Project.read(Path(project)), request, Workers(jobs, may_fork=is_alone()))
    report.require_all_done()
    return report.summaries


def check(project: _Place = "nsst.yaml") -> list[FileFinding]:
    """What is wrong in the translations of a project, in all of its languages."""
    from nsst.projects.checking import check_project
    from nsst.projects.project import Project

    report = check_project(Project.read(Path(project)))
    report.require_all_read()
    return report.findings


def __getattr__(name: str) -> type:
    # Imported on first use, since Numba takes a while to start.
    if name in ("Rule", "Run", "Transducer"):
        from nsst.systems.basic import transducer

        return getattr(transducer, name)
    raise AttributeError(f"module 'nsst' has no attribute {name!r}")


def _lines(lines: Iterable[str]) -> Iterable[str]:
    if isinstance(lines, str):
        raise TypeError("expected a list of lines, not one string")
    return lines


def _terms(glossary: _Glossary) -> _Terms | Path | None:
    return glossary if glossary is None or isinstance(glossary, Mapping) else Path(glossary)

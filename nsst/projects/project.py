"""A project's file, `nsst.yaml`: its languages with their models, and the files that are translated into each."""

import os
import re
from collections import Counter
from collections.abc import Collection, Sequence
from itertools import chain
from pathlib import Path
from typing import NamedTuple

import yaml

from nsst.base.files.text import read_lines
from nsst.documents.folders import FORMAT_NAMES, Task, tasks_of
from nsst.errors import LineError, NsstError, nearest
from nsst.projects.lock import LOCK_NAME

PROJECT_NAME = "nsst.yaml"

_LANGUAGE = "{language}"
_LANGUAGE_CODE = re.compile(r"[A-Za-z]{2,3}(?:[-_@][A-Za-z0-9]{1,12}){0,3}")
_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}
_LARGEST_FILE = 1 << 20  # bytes


class ProjectLanguage(NamedTuple):
    """A target language, and what translates into it."""

    code: str
    model: Path
    glossary: Path | None = None
    inflect: bool = False
    learned: Path | None = None  # its journal; None for the model's own


class FileRule(NamedTuple):
    """A source file or folder, and where its translations are."""

    source: Path
    target: str  # relative to the project, with `{language}` in it
    format: str | None = None


class Project(NamedTuple):
    """What a project's file says. Its paths start with the folder of `path`, as the user named that."""

    path: Path
    source: str
    languages: dict[str, ProjectLanguage]
    rules: Sequence[FileRule]

    @classmethod
    def read(cls, path: Path) -> "Project":
        """Read and check a project's file, or the `nsst.yaml` of a folder. No model is opened."""
        return _ProjectReader(path / PROJECT_NAME if path.is_dir() else path).project()

    @property
    def root(self) -> Path:
        """The project's folder."""
        return self.path.parent

    @property
    def own_files(self) -> list[Path]:
        """Those that are neither sources nor translations."""
        named = ((each.model, each.glossary, each.learned) for each in self.languages.values())
        return [self.path, self.root / LOCK_NAME, *filter(None, chain.from_iterable(named))]

    def name_of(self, path: Path) -> str:
        """A file's path within the project, spelled alike on all systems."""
        return Path(os.path.relpath(path, self.root)).as_posix()

    def tasks(self, language: str) -> list[Task]:
        """Each source file with its translation into the language, whether or not that exists yet.

        A task `is_copied` if its file has no text, and has no `format` if it is translated line by line.
        """
        targets = [self.target_of(rule, code) for rule in self.rules for code in self.languages]
        tasks = []
        for rule in self.rules:
            if not rule.source.exists():
                raise NsstError(f"{self.path} names {rule.source}, but there is no such file or folder")
            tasks += tasks_of(rule.source, self.target_of(rule, language), rule.format, self.source, targets)
        self._check(tasks)
        return tasks

    def target_of(self, rule: FileRule, language: str) -> Path:
        """The file or folder that has the rule's translation into the language."""
        return self.root / rule.target.replace(_LANGUAGE, language)

    def contains(self, path: Path) -> bool:
        """Whether the path stays in the project, also through symbolic links, and out of git's own files."""
        root = Path(os.path.realpath(self.root))
        real = Path(os.path.realpath(path))
        return real.is_relative_to(root) and ".git" not in (part.lower() for part in real.relative_to(root).parts)

    def require_inside(self, path: Path) -> None:
        """Refuse a path that the project does not contain."""
        if not self.contains(path):
            raise NsstError(f"{path} leads outside the project of {self.path}; keep its files inside its folder")

    def _check(self, tasks: Sequence[Task]) -> None:
        sources = {os.path.realpath(task.source) for task in tasks}
        outputs = Counter(os.path.realpath(task.output) for task in tasks)
        own_files = set(map(os.path.realpath, self.own_files))
        for task in tasks:
            self.require_inside(task.source)
            self.require_inside(task.output)
            output = os.path.realpath(task.output)
            if task.is_for_review:
                raise NsstError(f"{task.source} cannot be kept as {task.output}: a translation keeps its format")
            if output in sources:
                raise NsstError(f"{task.output} is both a source and a translation; correct {self.path}")
            if output in own_files:
                raise NsstError(f"{task.output} has another use in the project, and is no place for a translation")
            if outputs[output] > 1:
                raise NsstError(f"two files would be translated into {task.output}; correct {self.path}")


class _ProjectReader:
    """Reads YAML's nodes and not its values, so that errors have a line, and Norwegian's `no` is not false."""

    def __init__(self, path: Path) -> None:
        self.path = path

    def project(self) -> Project:
        fields = self._fields(self._root(), required=("source", "languages", "files"))
        source = self._code(fields["source"])
        languages: dict[str, ProjectLanguage] = {}
        for key, node in self._pairs(fields["languages"], "`de: {model: en-de.nsst}`"):
            code = self._code(key)
            if code == source:
                raise self._error(key, f"{code} is the source language; take it out of `languages`")
            languages[code] = self._language(code, node)
        files = fields["files"]
        if not isinstance(files, yaml.SequenceNode) or not files.value:
            raise self._error(files, 'expected a list such as `- {source: en.json, target: "{language}.json"}`')
        project = Project(self.path, source, languages, [self._rule(node, len(languages)) for node in files.value])
        for rule in project.rules:
            for path in (rule.source, *(project.target_of(rule, code) for code in languages)):
                project.require_inside(path)
        # A model is large, and may lie in a cache elsewhere.
        for language in languages.values():
            for path in filter(None, (language.glossary, language.learned)):
                project.require_inside(path)
        return project

    def _root(self) -> yaml.Node:
        if not self.path.is_file():
            raise NsstError(f"there is no project file {self.path}; write one, or name it with --project")
        if self.path.stat().st_size > _LARGEST_FILE:
            raise NsstError(f"{self.path} is larger than a project's limit of 1 MiB; name folders in place of files")
        try:
            root = yaml.compose("\n".join(read_lines(self.path, verbatim=True)), yaml.BaseLoader)
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            remedy = f"correct it, and note that a path with {_LANGUAGE} needs quotes"
            raise LineError(self.path, line, f"not valid YAML ({error.problem}); {remedy}") from error
        except (yaml.YAMLError, RecursionError) as error:
            raise NsstError(f"{self.path} is not valid YAML; correct it") from error
        if root is None:
            raise NsstError(f"{self.path} is empty; it needs `source`, `languages` and `files`")
        return root

    def _language(self, code: str, node: yaml.Node) -> ProjectLanguage:
        fields = self._fields(node, required=("model",), optional=("glossary", "inflect", "learned"))
        paths = {key: self._path(value) for key, value in fields.items() if key != "inflect"}
        inflect = "inflect" in fields and self._boolean(fields["inflect"])
        return ProjectLanguage(code, paths["model"], paths.get("glossary"), inflect, paths.get("learned"))

    def _rule(self, node: yaml.Node, language_count: int) -> FileRule:
        fields = self._fields(node, required=("source", "target"), optional=("format",))
        target = self._text(fields["target"])
        if _LANGUAGE not in target and language_count > 1:
            raise self._error(fields["target"], f"every language would be written to {target}; put {_LANGUAGE} in it")
        if re.search("[{}]", target.replace(_LANGUAGE, "")):
            raise self._error(fields["target"], f"only {_LANGUAGE} may stand in braces")
        name = self._text(fields["format"]) if "format" in fields else None
        if name and name not in FORMAT_NAMES:
            raise self._error(fields["format"], f"there is no format {name!r}; there are {', '.join(FORMAT_NAMES)}")
        return FileRule(self._path(fields["source"]), target, name)

    def _fields(
        self, node: yaml.Node, required: Collection[str], optional: Collection[str] = ()
    ) -> dict[str, yaml.Node]:
        known = [*required, *optional]
        fields = {}
        for key, value in self._pairs(node, " and ".join(f"`{name}: ...`" for name in required)):
            if key.value not in known:
                raise self._error(key, f"unknown key {key.value!r}; did you mean {nearest(key.value, known)}?")
            fields[key.value] = value
        for name in required:
            if name not in fields:
                raise self._error(node, f"`{name}` is missing; add it")
        return fields

    def _pairs(self, node: yaml.Node, example: str) -> list[tuple[yaml.Node, yaml.Node]]:
        if not isinstance(node, yaml.MappingNode) or not node.value:
            raise self._error(node, f"expected {example}")
        seen = set()
        for key, _ in node.value:
            if self._text(key) in seen:
                raise self._error(key, f"{key.value} stands twice; remove one")
            seen.add(key.value)
        return node.value

    def _code(self, node: yaml.Node) -> str:
        if not _LANGUAGE_CODE.fullmatch(self._text(node)):
            raise self._error(node, f"{node.value!r} is no language code; write one such as de or pt-BR")
        return node.value

    def _boolean(self, node: yaml.Node) -> bool:
        if self._text(node).lower() not in _BOOLEANS:
            raise self._error(node, f"expected true or false, not {node.value!r}")
        return _BOOLEANS[node.value.lower()]

    def _path(self, node: yaml.Node) -> Path:
        return self.path.parent / self._text(node)

    def _text(self, node: yaml.Node) -> str:
        if not isinstance(node, yaml.ScalarNode) or not node.value or not node.value.isprintable():
            raise self._error(node, f"expected one line of text; a path with {_LANGUAGE} needs quotes")
        return node.value

    def _error(self, node: yaml.Node, problem: str) -> LineError:
        return LineError(self.path, node.start_mark.line + 1, problem)

"""Merging settings: options beat `--config`, which beats what is remembered, which beats config.yaml."""

import codecs
import json
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, is_dataclass
from functools import reduce
from pathlib import Path
from typing import Any, Literal

import yaml

from nsst.base.files.atomic import write_lines
from nsst.base.files.bundled import DEFAULT_CONFIG
from nsst.base.files.records import FORMAT_VERSION, check_version
from nsst.base.files.text import read_lines
from nsst.base.settings.schema import Settings
from nsst.base.settings.values import converted, field_types
from nsst.errors import LineError, NsstError, nearest

# Dotted keys with checked values.
Layer = dict[str, Any]

_CORPUS_KINDS = ("corpus.europarl", "corpus.prefix", "corpus.documents", "corpus.source_text", "corpus.train")
_CORPUS_KEYS = (*_CORPUS_KINDS, "corpus.dev", "corpus.test")
_SHARED = {name: kind for name, kind in field_types(Settings).items() if name != "sections"}
_LANGUAGE = re.compile(r"\w[\w-]*")


class Schema:
    """The shared settings together with the systems' own sections."""

    def __init__(self, systems: Sequence[str], sections: Mapping[str, type]) -> None:
        self._sections = sections
        self.kinds: dict[str, Any] = {}
        for name, kind in {**_SHARED, **sections}.items():
            inner = field_types(kind) if isinstance(kind, type) and is_dataclass(kind) else {}
            self.kinds |= {f"{name}.{key}": own for key, own in inner.items()} or {name: kind}
        self.kinds["systems"] = list[Literal[tuple(systems)]]  # type: ignore[misc]

    def checked(self, key: str, value: Any, base: Path = Path()) -> Any:
        kinds = self.kinds
        if key not in kinds:
            namesakes = [name for name in kinds if key in name.split(".") or name.endswith("." + key.split(".")[-1])]
            raise NsstError(f"there is no setting {key!r}; did you mean {nearest(key, namesakes or kinds)}?")
        try:
            return converted(value, kinds[key], base)
        except ValueError as error:
            raise NsstError(f"the setting {key} {error}") from error

    def parse_override(self, text: str) -> Layer:
        key, equals, value = text.partition("=")
        if not equals:
            raise NsstError(f"--set {text}: expected key=value, as in --set hmm.iterations=50")
        is_list = value.startswith("[") and value.endswith("]")
        items = [item.strip(" '\"") for item in value[1:-1].split(",") if item.strip()]
        return {key.strip(): self.checked(key.strip(), items if is_list else value)}

    def read(self, path: Path) -> Layer:
        text = "\n".join(read_lines(path, language="en"))
        layer: Layer = {}
        try:
            for key, node in self._entries(yaml.compose(text, yaml.BaseLoader), path):
                line = node.start_mark.line + 1
                value = [item.value for item in node.value] if isinstance(node, yaml.SequenceNode) else node.value
                if key == "version" and str(value).isdecimal():
                    check_version(path, int(str(value)[:9]))
                elif key in layer:
                    raise LineError(path, line, f"the setting {key} is given twice; keep one")
                else:
                    try:
                        layer[key] = self.checked(key, value, path.parent)
                    except NsstError as error:
                        raise LineError(path, line, str(error)) from error
        except (yaml.YAMLError, RecursionError) as error:
            mark = getattr(error, "problem_mark", None)
            problem = getattr(error, "problem", None) or "a character or nesting that it does not allow"
            raise LineError(path, mark.line + 1 if mark else 1, f"not valid YAML: {problem}") from error
        return layer

    def _entries(self, root: yaml.Node | None, path: Path) -> Iterator[tuple[str, yaml.Node]]:
        if root is not None and not isinstance(root, yaml.MappingNode):
            raise LineError(path, root.start_mark.line + 1, "expected `key: value` lines, as in config.yaml")
        for key, node in root.value if root else ():
            name = key.value if isinstance(key, yaml.ScalarNode) else "?"
            if isinstance(node, yaml.MappingNode):
                yield from ((f"{name}.{k.value if isinstance(k.value, str) else '?'}", v) for k, v in node.value)
            elif node.value != "" or not any(known.startswith(f"{name}.") for known in self.kinds):
                yield name, node

    def resolve(self, overrides: Layer) -> Settings:
        values = self.read(DEFAULT_CONFIG)
        values |= merged(values, overrides)

        def value(name: str, kind: Any) -> Any:
            if name in self.kinds:
                return values[name]
            # A setting that config.yaml lacks may have its default in its class.
            keys = (key for key in field_types(kind) if f"{name}.{key}" in values or not hasattr(kind, key))
            return kind(**{key: values[f"{name}.{key}"] for key in keys})

        try:
            sections = {name: value(name, kind) for name, kind in self._sections.items()}
            settings = Settings(**{name: value(name, kind) for name, kind in _SHARED.items()}, sections=sections)
        except KeyError as error:
            raise NsstError(
                f"{DEFAULT_CONFIG} lacks {error}; restore it, and keep your changes in a --config file"
            ) from error
        _check_together(settings)
        return settings


def write_layer(path: Path, layer: Layer) -> None:
    entries = (f"{key}: {json.dumps(layer[key], default=str, ensure_ascii=False)}" for key in sorted(layer))
    write_lines(path, ["# What this work directory was given.", f"version: {FORMAT_VERSION}", *entries])


def merged(*layers: Layer) -> Layer:
    """Later layers win. One that names a corpus replaces the corpus of those before it."""
    result: Layer = {}
    for layer in layers:
        named = [key for key in _CORPUS_KINDS if layer.get(key)]
        if len(named) > 1:
            raise NsstError(f"name one corpus, not both {named[0]} and {named[1]}")
        if named:
            result = {key: value for key, value in result.items() if key not in _CORPUS_KEYS}
        if pair := layer.get("corpus.europarl"):
            if not re.fullmatch("[a-z]{2}-en|en-[a-z]{2}", pair):
                raise NsstError(f"Europarl pairs a language with English, as in de-en or en-fr, not {pair!r}")
            result["source"], result["target"] = pair.split("-")
        result |= {key: value for key, value in layer.items() if value or key not in _CORPUS_KEYS}
    return result


def _check_together(settings: Settings) -> None:
    for key in ("systems", "states"):
        if not getattr(settings, key):
            raise NsstError(f"the setting {key} must name at least one")
    for language in (settings.source, settings.target):
        if not _LANGUAGE.fullmatch(language):
            raise NsstError(f"source and target must be language codes such as de, not {language!r}")
    if settings.source == settings.target:
        raise NsstError(f"source and target are both {settings.source}; set --source and --target")
    if settings.encoding:
        try:
            b"a".decode(codecs.lookup(settings.encoding).name, "ignore")
        except (LookupError, ValueError) as error:
            raise NsstError(f"there is no encoding {settings.encoding!r}; try utf-8 or cp1252") from error


def selected(settings: Settings, *keys: str) -> Layer:
    """The values of these keys or whole sections, as JSON can hold them."""
    values: Layer = {}
    for key in keys:
        head, *rest = key.split(".")
        value: Any = reduce(getattr, rest, settings.sections.get(head) or getattr(settings, head))
        if is_dataclass(value) and not isinstance(value, type):
            values |= {f"{key}.{name}": inner for name, inner in asdict(value).items()}
        else:
            values[key] = value
    return json.loads(json.dumps(values, default=str))

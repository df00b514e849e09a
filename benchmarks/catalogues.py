"""Real catalogues: unchanged by a translator that changes nothing, and read alike by outside parsers once translated.

Takes folders of any files, such as unpacked packages. Needs ruby, php with Symfony's YAML component, a JDK, and the
Python packages openstep-plist and string-catalog.
"""

import json
import logging
import shutil
import subprocess
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import openstep_plist
from common import NSST, parser_for, print_table
from string_catalog.models import StringCatalog

from nsst.documents.document import Edit, Editor, Passage
from nsst.documents.formats import FORMATS, format_of, is_configuration, open_document
from nsst.documents.source import ReadOptions
from nsst.errors import NsstError

ENGLISH = ReadOptions("en")
AWKWARD = ": 'é' \"語\" #\\"
# Each prints a line of JSON for each file: what it reads, or null.
RUBY = """require "yaml"; require "json"
ARGV.each { |path| puts((JSON.generate(YAML.unsafe_load_file(path)) rescue "null")) }"""
PHP = r"""require "Symfony/Component/Yaml/autoload.php";
foreach (array_slice($argv, 1) as $path) {
    try { $read = Symfony\Component\Yaml\Yaml::parseFile($path); } catch (Exception $error) { $read = null; }
    echo json_encode($read) ?: "null", "\n";
}"""
JAVA = r"""import java.util.*;
class Read {
    static String quoted(String text) {
        var result = new StringBuilder("\"");
        text.chars().forEach(unit -> result.append(String.format("\\u%04x", unit)));
        return result + "\"";
    }
    public static void main(String[] paths) {
        for (String path : paths) {
            try (var stream = new java.io.FileInputStream(path)) {
                var bundle = new PropertyResourceBundle(stream);
                var members = new StringJoiner(",", "{", "}");
                for (String key : bundle.keySet()) members.add(quoted(key) + ":" + quoted(bundle.getString(key)));
                System.out.println(members);
            } catch (Exception error) { System.out.println("null"); }
        }
    }
}"""

Parser = Callable[[list[Path]], list[Any]]


def program(*command: object) -> Parser:
    def parse(paths: list[Path]) -> list[Any]:
        output = subprocess.run([*map(str, command), *paths], check=True, capture_output=True).stdout
        return list(map(json.loads, output.splitlines()))

    return parse


def library(read: Callable[[str], Any]) -> Parser:
    def parse(path: Path) -> Any:
        data = path.read_bytes()
        try:
            return read(data.decode("utf-16" if data[:1] in b"\xfe\xff" else "utf-8-sig"))
        except (ValueError, openstep_plist.ParseError):
            return None

    return lambda paths: list(map(parse, paths))


def without_german(text: str) -> Any:
    """A String Catalog's strings as they must stay."""
    StringCatalog.model_validate_json(text)
    strings = json.loads(text)["strings"]
    for string in strings.values():
        string.setdefault("localizations", {}).pop("de", None)
    return json.dumps(strings, sort_keys=True)


def leaves(value: Any, path: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """By keys with dots, and without that of the locale."""
    if not isinstance(value, dict | list):
        yield ".".join(path), value
        return
    for key, member in value.items() if isinstance(value, dict) else enumerate(value):
        is_locale = not path and key in ("en", "en-GB", "en-US", "de") and isinstance(member, dict)
        yield from leaves(member, path if is_locale else (*path, str(key)))


def agrees(original: Any, translation: Any, path: Path) -> bool:
    """Whether the parser finds the same keys, and under each either the old value or the text that nsst meant."""
    if not isinstance(translation, dict | list):
        return translation == original
    meant = open_document(path, ReadOptions("de")).messages() or {}
    old = dict(leaves(original))
    new = dict(leaves(translation))
    return old.keys() == new.keys() and all(value in (old[key], meant.get(key)) for key, value in new.items())


def unchanged(passage: Passage) -> Edit:
    return Edit([str(passage.content)])


def awkward(passage: Passage) -> Edit:
    return Edit([str(passage.content).strip().upper() + AWKWARD])


def readable_files(name: str) -> dict[Path, int]:
    """The distinct files of a format that have messages, each with their number."""
    paths = sorted(path for folder in options.folders for path in folder.rglob("*") if format_of(path) == FORMATS[name])
    files = {}
    for path in {path.read_bytes(): path for path in paths if path.is_file()}.values():
        try:
            if count := len(open_document(path, ENGLISH).passages("en", "de")):
                files[path] = count
        except NsstError as error:
            print("refused:", error)
    return files


def by_rule(paths: list[Path], folder: Path) -> dict[Path, Path]:
    """Each file's translation into capitals and characters that need escapes."""
    folder.mkdir()
    outputs = {path: folder / f"{number}-{path.name}" for number, path in enumerate(paths)}
    for path, output in outputs.items():
        output.write_bytes(open_document(path, ENGLISH).rewritten(Editor("en", "de", awkward)))
    return outputs


def by_model(files: dict[Path, int], name: str, folder: Path) -> dict[Path, Path]:
    """The translations of the longest English files within the limit."""
    english = [path for path in files if not is_configuration(path, "en") and files[path] <= options.most_messages]
    english = [path for path in english if path.parent.suffix != ".lproj" or path.parent.stem in ("en", "English")]
    chosen = sorted(english, key=files.__getitem__)[-options.most_files :]
    inputs = folder.with_name(f"{folder.name}-input")
    inputs.mkdir()
    for number, path in enumerate(chosen):
        shutil.copy(path, inputs / f"{number}-{path.name}")
    command = [*NSST, "translate", "--model", options.model, "--input", inputs, "--output", folder, "--format", name]
    subprocess.run([*command, "--jobs", "1"], check=True)
    return {path: folder / f"{number}-{path.name}" for number, path in enumerate(chosen)}


def verdict(parse: Parser, outputs: dict[Path, Path]) -> str:
    """Of the files that the parser accepts, how many it reads rightly once they are translated."""
    readings = zip(outputs.values(), parse(list(outputs)), parse(list(outputs.values())), strict=True)
    results = {path: agrees(old, new, path) for path, old, new in readings if old}
    failed = [path.name for path, is_right in results.items() if not is_right]
    return " ".join([f"{len(results) - len(failed)} of {len(results)}", *failed])


def main(scratch: Path) -> None:
    (scratch / "Read.java").write_text(JAVA)
    parsers = {
        "yaml": {"Ruby": program("ruby", "-e", RUBY), "Symfony": program("php", "-r", PHP)},
        "properties": {"Java": program("java", scratch / "Read.java")},
        "strings": {"openstep-plist": library(openstep_plist.loads)},
        "xcstrings": {"string-catalog": library(without_german)},
    }
    rows = []
    for name in options.formats or parsers:
        files = readable_files(name)
        editor = Editor("en", "de", unchanged)
        same = sum(open_document(path, ENGLISH).rewritten(editor) == path.read_bytes() for path in files)
        outputs = [by_rule(list(files), scratch / f"{name}-rule")]
        if options.model:
            outputs.append(by_model(files, name, scratch / f"{name}-model"))
        for tool, parse in parsers[name].items():
            rows.append(
                [name, len(files), sum(files.values()), same, tool, *(verdict(parse, each) for each in outputs)]
            )
    header = ["Format", "Files", "Messages", "The same bytes", "Parser", "Translated by rule", "By the model"]
    print_table(header[: len(rows[0])], *rows)


if __name__ == "__main__":
    parser = parser_for(__doc__, data=False)
    parser.add_argument("folders", type=Path, nargs="+")
    parser.add_argument("--formats", nargs="+")
    parser.add_argument("--model", type=Path, help="from English into German")
    parser.add_argument("--most-files", type=int, default=5, help="that the model translates, of each format")
    parser.add_argument("--most-messages", type=int, default=150, help="in such a file")
    parser.add_argument("--keep", type=Path, help="a new folder for the translations")
    options = parser.parse_args()
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as temporary:
        if options.keep:
            options.keep.mkdir()
        main((options.keep or Path(temporary)).resolve())

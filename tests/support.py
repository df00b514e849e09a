import io
import os
import re
import shutil
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from nsst.documents.document import Edit, Editor
from nsst.documents.formats import FORMATS, open_document
from nsst.documents.left_untranslated import name_untranslated
from nsst.documents.source import ReadOptions
from nsst.documents.translating import message_of
from nsst.search.decoder import WordPairs
from nsst.search.hypothesis import Hypothesis
from nsst.systems.registry import schema
from nsst.text.corpora.encoded import encode
from nsst.text.corpora.pairs import Pairs
from nsst.text.offsets import Span, SpanLink
from nsst.text.syntaxes.message import SyntaxContext
from nsst.text.syntaxes.translating import translate_message
from nsst.translation.results import Translation
from nsst.translation.tags.tagged_segments import translate_segment

ROOT = Path(__file__).resolve().parent.parent
ENVIRONMENT = os.environ | {
    "NSST_PYTHON": sys.executable,
    "PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}",
}
_QUICK = [
    "hmm.iterations=10",
    "network.hidden=24",
    "network.embedding=16",
    "network.epochs=6",
    "network.min_updates=0",
    "rescorer.embedding=16",
    "rescorer.encoder=8",
    "rescorer.decoder=16",
    "rescorer.epochs=4",
    "rescorer.min_words=0",
    "rescorer.n_best=10",
    "tune.rounds=2",
    "tune.n_best=20",
    "evaluate.samples=50",
]
QUICK = ["--states", "6", *(f"--set={setting}" for setting in _QUICK)]
BEST = ["--preset", "best", "--systems", "factored"]
BEST += [f"--set=seq2seq.{setting}" for setting in "width=16 epochs=20 n_best=5 beam=2 learning_rate=0.02".split()]
NSST = [sys.executable, str(ROOT / "nsst" / "__main__.py")]


def run_pipeline(*arguments, code=0, **options):
    command = [str(part) for part in (ROOT / "run_experiments.sh", *arguments)]
    process = subprocess.run(command, capture_output=True, encoding="utf-8", **{"env": ENVIRONMENT, **options})
    assert process.returncode == code, process.stderr
    return process


@contextmanager
def chromium():
    program = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if not program and not os.environ.get("CI"):
        pytest.skip("no Chromium on PATH")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright, playwright.chromium.launch(executable_path=program) as browser:
        yield browser


def jobs_that_ran(process):
    return set(re.findall(r"\[([a-z-]+)\] (\S+): running", process.stderr))


def results_of(directory):
    """The content of every file but for those that hold times or paths, or that translating a document adds."""
    volatile = ("timings", "report", "settings", "costs", "run.log", "lessons.jsonl.drafts")
    files = (path for path in directory.rglob("*") if path.is_file())
    kept = {path.relative_to(directory): path for path in files}
    return {
        str(name): path.read_bytes()
        for name, path in kept.items()
        if not name.parts[0].startswith((".stamps", ".lock", *volatile))
    }


def settings(**changes):
    return schema().resolve({key.replace("__", "."): value for key, value in changes.items()})


def pairs_of(*lines):
    return Pairs(*(encode(line.split("|||")[side].split() for line in lines) for side in (0, 1)))


def word_pairs_of(table):
    """From each source word's target words with their counts."""
    targets = list(dict.fromkeys(word for written in table.values() for word in written))
    rows = [(k, targets.index(word), count) for k, row in enumerate(table.values()) for word, count in row.items()]
    occurrences = np.array([sum(written.values()) for written in table.values()])
    return WordPairs(list(table), targets, occurrences, *np.array(rows).T)


def write(path, *lines):
    path.write_bytes("".join(f"{line}\n" for line in lines).encode())
    return path


def package(parts):
    """The bytes of a ZIP file with these members."""
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return stream.getvalue()


def lines_of(path):
    return path.read_bytes().decode().split("\n")[:-1]


def shell_blocks(page, marker):
    """The fenced blocks of a Markdown page that follow the comment `marker`."""
    return re.findall(rf"<!-- {marker} -->\n```\w*\n(.*?)```", page.read_text(encoding="utf-8"), re.DOTALL)


def backwards(text, *_):
    """A translator that writes the words of a text in capitals and in the other order, before its last mark."""
    words = list(re.finditer(r"[^\s.!?]+", text))
    result, links = "", []
    for word in words[::-1]:
        result += " " * bool(result)
        own = word[0] if word[0][0] in "%{" else word[0].upper()
        links.append(SpanLink(Span(*word.span()), Span(len(result), len(result) + len(own))))
        result += own
    return Translation(result + text[words[-1].end() :] if words else text, [Hypothesis([], [], 0)], links=links)


def rewritten(path, translate=backwards, source="en", target="de", kind=None, **reading):
    """The bytes of a document's translation."""

    def edit(passage):
        content = passage.content
        content = (content,) if isinstance(content, str) else content
        known = {"key": passage.context, "overrides": options.overrides}
        message = message_of(passage, replace(SYNTAX_CONTEXT, **known))
        if not message:
            return Edit(translate_segment(content, translate)[0])
        result = message_through(message, translate, target, **known)
        return Edit(list(message.pieces(result.text, content)), failure=result.failure, leftovers=result.leftovers)

    options = ReadOptions(source, **reading)
    editor = Editor(source, target, edit)
    content = open_document(path, options, FORMATS.get(kind)).rewritten(editor)
    name_untranslated(str(path), editor.outcomes)
    return content


SYNTAX_CONTEXT = SyntaxContext("de", set("cut file name filename exit paste save black white ten".split()).__contains__)


def message_through(message, translate=backwards, target="de", **known):
    """A message's translation by a toy translator."""
    context = replace(SYNTAX_CONTEXT, target=target, **known)
    return translate_message(message, context, lambda segment: translate_segment(segment, translate)[0])

import json
import shutil
from functools import cache
from unittest import mock

import pytest
from support import ROOT

import nsst
from nsst.documents.document import Edit
from nsst.engine import Engine
from nsst.projects.drafting import Drafter
from nsst.projects.lock import Section
from nsst.review.lessons.journal import read_lessons


class SampleProject:
    """A project from German into English, with the stored model of the sample."""

    def __init__(self, root, files):
        self.root = root
        self.journal = root / "lessons.jsonl"
        self.drafted = []  # the source of each draft that was made
        language = {"model": str(root.parent / "m.nsst"), "learned": "lessons.jsonl"}
        rules = [{"source": source, "target": target} for source, target in files.items()]
        self.write("nsst.yaml", json.dumps({"source": "de", "languages": {"en": language}, "files": rules}))

    def write(self, name, content):
        path = self.root / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_bytes(
            (content if isinstance(content, str) else json.dumps(content, indent=2, ensure_ascii=False) + "\n").encode()
        )

    def read(self, name):
        return (self.root / name).read_bytes().decode()

    def edit(self, name, old, new):
        assert old in self.read(name)
        self.write(name, self.read(name).replace(old, new, 1))

    def update(self, **request):
        self.drafted.clear()
        return nsst.update(self.root, jobs=1, **request)["en"]

    def settled(self, **request):
        """An update, after which another finds nothing to do, even if it must parse each file."""
        summary = self.update(**request)
        shutil.rmtree(self.root / ".nsst-cache")
        before = self.snapshot()
        with mock.patch.object(Section, "sealed_counts", return_value=None):
            again = nsst.update(self.root, jobs=1)["en"]
        assert (again[:4], again.changed, self.snapshot()) == (summary[:4], [], before)
        return summary

    def lessons(self):
        return [stored.lesson[:2] for stored in read_lessons(self.journal, "de", "en")]

    def snapshot(self):
        paths = (path for path in sorted(self.root.rglob("*")) if path.is_file() and ".nsst-cache" not in path.parts)
        return {path.relative_to(self.root).as_posix(): path.read_bytes() for path in paths}


@pytest.fixture
def real_project(tmp_path):
    """Makes a project of these sources and targets."""
    shutil.copy(ROOT / "tests/fixtures/exported-1.nsst", tmp_path / "m.nsst")
    return lambda files: SampleProject(tmp_path / "project", files)


@pytest.fixture
def project(real_project, monkeypatch):
    """The same, but each draft is its source in capitals, and the model that learns is loaded only once."""
    monkeypatch.setattr(Engine, "open", cache(Engine.open))

    def make(files):
        made = real_project(files)

        def drafts(_, passages, *options):
            edits = {passage: in_capitals(passage.content) for passage in passages}
            made.drafted += [passage.content for passage in edits]
            return edits

        monkeypatch.setattr(Drafter, "drafts", drafts)
        return made

    return make


def in_capitals(content):
    pieces = [content] if isinstance(content, str) else content
    return Edit([piece.upper().replace("%D", "%d") if isinstance(piece, str) else piece for piece in pieces])

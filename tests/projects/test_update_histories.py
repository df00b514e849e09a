"""Random histories of a project: sources change, people edit, branches merge, and updates are cut short."""

import errno
import json
import random
import re
import shutil
import subprocess
from contextlib import suppress
from itertools import count
from pathlib import Path

import pytest

from nsst.documents.formats.po_file import parse_po

WORDS = "Lehrer Bäcker Kind Buch Stuhl Garten Sommer Bericht Hund Katze Brief Auto Haus Tisch Markt Arzt".split()
FILES = {"de.json": "{language}.json", "app.pot": "{language}.po", "docs/de": "docs/{language}"}
TARGETS = {"de.json": "en.json", "app.pot": "en.po", "docs/de/page.md": "docs/en/page.md"}
NUMBER = re.compile(r"(?i)nr(\d+)")


class Killed(BaseException):
    pass


class History:
    """Each source has a number of its own, which its drafts show, and so does what a person writes for it."""

    def __init__(self, project, seed, monkeypatch, scratch):
        self.project = project
        self.chance = random.Random(seed)
        self.monkeypatch = monkeypatch
        self.scratch = scratch
        self.numbers = count(1)
        self.human = set()  # all that people have written, but for what they have overwritten themselves
        self.ever_human = set()
        self.merges = 0
        for name in TARGETS:
            self.write_sources(name, [(f"key{k}", self.sentence()) for k in range(6)])

    def sentence(self):
        return f"Der {' '.join(self.chance.sample(WORDS, self.chance.randint(3, 6)))} nr{next(self.numbers)}"

    def sources(self, name):
        text = self.project.read(name)
        if name.endswith(".json"):
            return list(json.loads(text).items())
        return [("", sentence) for sentence in re.findall(r"Der [\w ]+", text)]

    def write_sources(self, name, entries):
        if name.endswith(".json"):
            self.project.write(name, dict(entries))
        else:
            layout = 'msgid "{}"\nmsgstr ""\n' if name.endswith(".pot") else "{}\n"
            self.project.write(name, "\n".join(layout.format(text) for _, text in entries))

    def translations(self, name):
        if not (self.project.root / name).exists():
            return []
        text = self.project.read(name)
        if name.endswith(".po"):
            return [entry.translations[0] for entry in parse_po(text, "utf-8", name) if any(entry.sources)]
        return list(json.loads(text).values()) if name.endswith(".json") else text.strip().split("\n\n")

    def change_source(self):
        name = self.chance.choice(list(TARGETS))
        entries = self.sources(name)
        position = self.chance.randrange(len(entries))
        key, text = entries[position]
        kind = self.chance.choice(["add", "reword", "rewrite", "remove", "move"])
        if kind == "add" or len(entries) < 3:
            entries.insert(position, (f"new{next(self.numbers)}", self.sentence()))
        elif kind in ("reword", "rewrite"):
            reworded = NUMBER.sub(f"nr{next(self.numbers)}", text)
            entries[position] = key, reworded if kind == "reword" else self.sentence()
        else:
            entry = entries.pop(position)
            if kind == "move":
                entries.insert(self.chance.randrange(len(entries)), entry)
        self.write_sources(name, entries)

    def edit_translation(self):
        name = self.chance.choice(list(TARGETS.values()))
        if translations := self.translations(name):
            old = self.chance.choice(translations)
            new = f"A person wrote text{next(self.numbers)} for nr{NUMBER.search(old)[1]}"
            self.project.edit(name, old, new)
            self.human.discard(old)
            self.human.add(new)
            self.ever_human.add(new)

    def interrupt_update(self):
        """At a random rename, by a kill or by a full disk."""
        replace = Path.replace
        calls = count(-self.chance.randrange(5))
        error = self.chance.choice([Killed(), OSError(errno.ENOSPC, "No space left on device")])

        def failing(path, target):
            if next(calls) >= 0:
                raise error
            return replace(path, target)

        with self.monkeypatch.context() as patch, suppress(Killed, OSError):
            patch.setattr(Path, "replace", failing)
            self.project.update()

    def update(self):
        self.project.settled()
        for source, target in TARGETS.items():
            assert len(self.translations(target)) >= len(self.sources(source))
        everything = b"".join(content for name, content in self.project.snapshot().items() if name != "nsst.lock")
        assert [text for text in self.human if text.encode() not in everything] == []
        assert [target for _, target in self.project.lessons() if target not in self.ever_human] == []

    def merge_branches(self):
        """Two branches each make a change and update. The lock conflicts only where another file does."""
        self.update()
        base = self.project.snapshot()
        human = set(self.human)
        sides = []
        for _ in range(2):
            self.restore(base)
            self.human = set(human)
            self.chance.choice([self.change_source, self.edit_translation])()
            self.project.update()
            sides.append((self.project.snapshot(), self.human))
        (ours, our_texts), (theirs, their_texts) = sides
        merged = {name: self.merged(name, base, ours, theirs) for name in ours | theirs}
        if None in (content for name, content in merged.items() if name != "nsst.lock"):
            return
        assert merged["nsst.lock"] is not None
        self.restore(merged)
        self.human = (our_texts & their_texts) | ((our_texts | their_texts) - human)
        self.merges += 1
        assert self.project.update(dry_run=True).changed == []

    def merged(self, name, base, ours, theirs):
        """None for a conflict."""
        if base.get(name) in (ours.get(name), theirs.get(name)):
            return theirs[name] if base.get(name) == ours.get(name) else ours[name]
        for side, files in (("ours", ours), ("base", base), ("theirs", theirs)):
            (self.scratch / side).write_bytes(files.get(name, b""))
        command = ["git", "merge-file", "-p", *["--union"] * name.endswith(".jsonl"), "ours", "base", "theirs"]
        process = subprocess.run(command, cwd=self.scratch, capture_output=True)
        return None if process.returncode else process.stdout

    def restore(self, files):
        for name in self.project.snapshot().keys() - files.keys():
            (self.project.root / name).unlink()
        for name, content in files.items():
            self.project.write(name, content.decode())


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
@pytest.mark.parametrize("seed", range(5))
def test_no_human_text_is_lost_and_no_draft_is_learned(project, monkeypatch, tmp_path, seed):
    history = History(project(FILES), seed, monkeypatch, tmp_path)
    steps = [
        history.change_source,
        history.edit_translation,
        history.interrupt_update,
        history.update,
        history.merge_branches,
    ]
    for step in history.chance.choices(steps, weights=[6, 6, 3, 2, 2], k=50):
        step()
    history.update()
    assert history.project.lessons()

"""Formats that are read as lines, with a translator that turns sentences round. All sample text is model-written."""

import pytest
from support import backwards, rewritten

from nsst.documents import folders
from nsst.documents.formats import FORMATS


@pytest.mark.parametrize(
    ("name", "text", "expected"),
    [
        ("a.rst", "run it::\n\n  make clean\n\nc d\n", "IT RUN::\n\n  make clean\n\nD C\n"),
        (
            "a.rst",
            ".. code-block:: sh\n\n   make clean\n.. _a b:\nc d",
            ".. code-block:: sh\n\n   make clean\n.. _a b:\nD C",
        ),
        ("a.rst", "Maß\n----\nc d\n\nMaß\n===\n\n----", "MASS\n----\nD C\n\nMASS\n====\n\n----"),
        ("a.adoc", "== a b\n[source]\n----\nmake clean\n----", "== B A\n[source]\n----\nmake clean\n----"),
        ("a.tex", "\\begin{verbatim}\na b\n\\end{verbatim}\nc d", "\\begin{verbatim}\na b\n\\end{verbatim}\nD C"),
        ("a.bible", "\\id GEN\n\\p\n\\v 1 a b\r\n", "\\id GEN\n\\p\n\\v 1 B A\r\n"),
        ("a.toml", '[menu]\nopen = "a b"\nalign = "left"', '[menu]\nopen = "B A"\nalign = "left"'),
    ],
)
def test_keys_markers_and_code_stay_and_the_file_gets_its_warning(tmp_path, monkeypatch, caplog, name, text, expected):
    (path := tmp_path / name).write_bytes(text.encode())
    (task,) = folders.tasks_of(path, None, None, "en")
    assert "is translated line by line" in caplog.text
    monkeypatch.setitem(FORMATS, "marked", task.format)
    assert rewritten(path, backwards, kind="marked").decode() == expected

"""The tutorial's Python. Its shell commands are run with the README's."""

import doctest

from support import ROOT, shell_blocks


def test_the_tutorials_python_prints_what_it_shows(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "docs").symlink_to(ROOT / "docs")
    session = "\n".join(shell_blocks(ROOT / "docs/research/tutorial.md", "doctest"))
    test = doctest.DocTestParser().get_doctest(session, {}, "tutorial", "tutorial.md", 0)
    failed, attempted = doctest.DocTestRunner().run(test)
    assert attempted > 10
    assert not failed
    for picture in ("weighted.svg", "spans.svg"):
        assert (tmp_path / picture).read_text("utf-8") == (ROOT / "docs/research" / picture).read_text("utf-8")

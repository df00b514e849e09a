"""A document goes to a reviewer as XLIFF, and comes back with her text. All sample text is model-written."""

import re

import pytest
from support import write

import nsst
from nsst.base.compute.workers import Workers
from nsst.documents.reviewed import read_reviewed
from nsst.engine import Engine
from nsst.review.lessons.journal import Lesson

ANDROID = '<resources><string name="a">{}</string></resources>'


@pytest.mark.parametrize(
    ("name", "document", "correction", "expected"),
    [
        (
            "a.html",
            "<p>Er <i>liest</i> <code>ls</code>. Er hat <a href=x>das Buch</a>.<sup>1</sup></p>",
            'Hers: <g id="3">a tome</g>, <x id="2" ctype="x-nsst-word"/> and <g id="1">more</g>',
            "<p>Hers: <a href=x>a tome</a>, <code>ls</code> and <i>more</i><sup>1</sup></p>",
        ),
        ("a.md", "Er **liest** das Buch.", '<g id="1">Her</g> own words', "**Her** own words"),
        ("a.json", '{"a": "Er liest {n} <b>Bücher</b>"}', "&lt;b&gt;{n}&lt;/b&gt; tomes", '{"a": "<b>{n}</b> tomes"}'),
        (
            "a.xml",
            ANDROID.format("Er <b>liest</b> %1$d Bücher"),
            '<bx id="1" rid="b"/>%1$d<ex id="2" rid="b"/> tomes, he says',
            ANDROID.format("<b>%1$d</b> tomes, he says"),
        ),
        ("a.txt", "Er liest das Buch.", "Her own words", "Her own words"),
    ],
)
def test_a_reviewed_document_has_her_text_and_her_markup(exported, tmp_path, name, document, correction, expected):
    path = write(tmp_path / name, document)
    review = tmp_path / "review.xlf"
    model = nsst.load(exported, learned=tmp_path / "lessons", jobs=1)
    model.translate_document(path, review)
    write(review, re.sub("(<target .*?>).*?(</target>)", rf"\g<1>{correction}\2", review.read_text(encoding="utf-8")))
    engine = Engine.open(exported, learned=tmp_path / "lessons")
    engine.learn(Lesson(*pair) for pair in read_reviewed([review], engine.choice.settings, Workers(1)).pairs)
    model.translate_document(path, tmp_path / f"new{path.suffix}")
    assert (tmp_path / f"new{path.suffix}").read_text(encoding="utf-8") == expected + "\n"

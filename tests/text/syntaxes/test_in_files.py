"""Each syntax works in each format that holds messages. The messages are model-written."""

import html
import json
import logging

import pytest
from support import backwards, rewritten

MESSAGES = {
    'Click <a href="/x">the link</a> now': 'NOW <a href="/x">LINK THE</a> CLICK',
    "{n, plural, one {# old file} other {# old files}}": "{n, plural, one {FILE OLD #} other {FILES OLD #}}",
    "Use the :func:`open` function": "FUNCTION :func:`open` THE USE",
    "Save &As...": "&AS SAVE...",
    "  -f, --file=NAME   read it": "  -f, --file=NAME   IT READ",
}
XLIFF = '<xliff version="1.2"><file source-language="en"><body><trans-unit id="7"><source>{}</source></trans-unit>'
XLIFF += "</body></file></xliff>"


def through(path, content, translate=backwards):
    path.write_text(content)
    return rewritten(path, translate).decode()


@pytest.mark.parametrize(("message", "expected"), MESSAGES.items())
def test_a_message_is_translated_alike_in_every_format(tmp_path, message, expected):
    assert f"msgstr {json.dumps(expected)}" in through(tmp_path / "a.po", f'msgid {json.dumps(message)}\nmsgstr ""\n')
    assert json.loads(through(tmp_path / "a.json", json.dumps({"key": message}))) == {"key": expected}
    for spelt in (lambda text: html.escape(text, quote=False), "<![CDATA[{}]]>".format):
        assert f">{spelt(expected)}</target>" in through(tmp_path / "a.xlf", XLIFF.format(spelt(message)))


def test_a_syntax_is_read_across_the_inline_elements_of_xliff(tmp_path):
    result = through(tmp_path / "a.xlf", XLIFF.format('see &lt;b&gt;the <x id="1"/> file&lt;/b&gt; now'))
    assert '>NOW &lt;b&gt;FILE <x id="1"/> THE&lt;/b&gt; SEE</target>' in result


def test_a_qt_message_is_not_read_as_printf(tmp_path):
    result = through(tmp_path / "a.po", '#, qt-format\nmsgid "move %1 to %2"\nmsgstr ""\n')
    assert 'msgstr "%2 TO %1 MOVE"' in result


def test_a_catalogue_keeps_every_ampersand(tmp_path):
    def translate(text, *_):
        return backwards(text)._replace(text=text.upper().replace("&", "AND"))

    assert 'msgstr "DRAG & DROP"' in through(tmp_path / "a.po", 'msgid "Drag & drop"\nmsgstr ""\n', translate)


@pytest.mark.parametrize(
    ("name", "content", "place"),
    [
        ("a.po", '\nmsgid "{n, plural, one {a}}"\nmsgstr ""\n', "a.po, line 2"),
        ("a.json", '{"k": "{n, plural, one {a}}"}', "a.json, key k"),
        ("a.xlf", XLIFF.format("{n, plural, one {a}}"), "a.xlf, unit 7"),
    ],
)
def test_a_message_that_fails_stays_untranslated_and_is_named(tmp_path, caplog, name, content, place):
    with caplog.at_level(logging.WARNING):
        assert through(tmp_path / name, content).replace(' target-language="de"', "") == content
    assert f"{place}: left untranslated, since it is malformed ICU" in caplog.text

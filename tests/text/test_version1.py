import pytest

from nsst.text.version1.preparation import Version1


@pytest.mark.parametrize(
    ("target", "line", "expected"),
    [
        ("en", "(FR) Der „gut“ – &amp; minute' s %(a)s. Der", 'Der "gut" - & minute\'s % (a) s. Der'),
        (
            "en",
            'Click <b>Save</b> in <a href="x y">the list</a>,\tthen go.',
            'Click <b>Save</b> in <a href="x y">the list</a>, then go.',
        ),
        ("en", "he said ' yes \" to 30 $ a day", "He said 'yes' to 30 $ a day"),
        ("fr", "Oui? 日本語。", "Oui ? 日本語 。"),
    ],
)
def test_the_first_releases_preparation_keeps_its_ways(target, line, expected):
    preparation = Version1("de", target, "unicode", True, source_lowercase=["der"])
    (sentence,), _ = preparation.sentences(preparation.scan(line), set())
    assert preparation.finish(sentence, sentence.words, set()) == expected


def test_the_first_releases_cleaning_and_repair_of_tags():
    preparation = Version1("de", "en", "unicode")
    line = "\x1b[31m<SPEAKER ID=1>Cafe\u0301\xad\u2003&amp;lt; &notes; <b>a</b>"
    (sentence,), _ = preparation.sentences(preparation.scan(line), set())
    assert sentence.words == ["Café", "<", "&", "notes", ";", "<b>", "a", "</b>"]
    assert preparation.finish(sentence, ["</b>", "x", "<b>"], set()) == "<b>x</b>"
    assert [token.word for token in Version1("de", "en", "strict").scan("Ähm – 3 a-b!")] == ["Ähm", "-", "a-b", "!", ""]

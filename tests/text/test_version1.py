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

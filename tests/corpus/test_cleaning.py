import pytest

from europarl_dataloader import clean
from nsst.corpus.casing import learn_lowercase_words, recase, truecase
from nsst.corpus.tokens import detokenise, with_tags_nested


@pytest.mark.parametrize(
    ("language", "raw", "cleaned"),
    [
        ("en", "(FR) Mr President, thank you.", "Mr President , thank you ."),
        ("en", "- (FR) Yes.", "Yes ."),
        ("de", ". (DE) Ja.", "Ja ."),
        ("en", "(EU) funds", "( EU ) funds"),
        ("en", "a minute' s silence", "a minute 's silence"),
        ("en", "the members' votes", "the members ' votes"),
        ("en", '<SPEAKER ID=1 NAME="President">', ""),
        ("en", "<CHAPTER ID=1>Votes<P>", "Votes"),
        ("en", "&quot;a&quot; &amp;amp; b&nbsp;c", '" a " & b c'),
        ("de", "„gut“ und «schön» – ja", '" gut " und " schön " - ja'),
        ("de", "OM_AUF.OBJ_STAT_CD, z.B. in 3.5.1.", "OM_AUF.OBJ_STAT_CD , z.B. in 3.5.1 ."),
        ("de", "am 17. Dezember bzw. 3", "am 17. Dezember bzw. 3"),
        ("en", "See https://example.org/a?b=1&copy=2.", "See https://example.org/a?b=1&copy=2 ."),
        ("en", "||| <s> </s> <unk> x1 #", "||| <s> </s> <unk> x1 #"),
        ("en", "Title ====== <l>--config-dir</l> a--b", "Title ====== <l> --config-dir </l> a -- b"),
        ("de", "Siehe /usr/bin/x, doc/a-b.txt und/oder km/h.", "Siehe /usr/bin/x , doc/a-b.txt und / oder km / h ."),
        ("el", "Καλημέρα, κόσμε!", "Καλημέρα , κόσμε !"),
        ("ru", "Привет, мир!", "Привет , мир !"),
        ("cs", "Příliš žluťoučký kůň.", "Příliš žluťoučký kůň ."),
        ("hi", "नमस्ते दुनिया।", "नमस्ते दुनिया ।"),
        ("fr", "l' Europe d'abord", "l' Europe d' abord"),
    ],
)
def test_unicode_profile(language, raw, cleaned):
    assert clean(raw, language) == cleaned


def test_strict_profile():
    raw = "Die EU-Länder (27) – „naïve“ Café; und/oder Umwelt- Politik?"
    assert clean(raw, "de", "strict") == "Die EU-Länder ( ) - nave Café und / oder Umwelt - Politik ?"


@pytest.mark.parametrize(
    ("language", "text"),
    [
        ("en", "He said: \"It's (almost) 3.5%, isn't it?\""),
        ("en", "The members' votes and the 'bug' cost $5, e.g. and/or more..."),
        ("en", 'Click <b>Save</b> in <a href="x y">the list</a>, then <br/> go.'),
        ("en", "Open C:\\Users\\me\\a.txt or mail me@example.org with --force at -5 {0}."),
        ("en", "Title ====== and <l>--config-dir</l>"),
        ("en", "Run /usr/bin/x in ~/.config or ./a/, with $HOME, ${x} and C# if a -> b <= 5 °C, says Foo®."),
        ("fr", "C'est l'Europe, n'est-ce pas ?"),
    ],
)
def test_detokenising_restores_natural_text(language, text):
    assert detokenise(clean(text, language).split(), language) == text


def test_truecasing_keeps_names_and_nouns():
    sentences = [line.split() for line in ("Der Hund sieht der Frau zu", "Hund und Berlin", "Der Mann")]
    small = set(learn_lowercase_words(sentences))
    assert truecase('" Der Hund . Berlin . Der'.split(), small) == '" der Hund . Berlin . der'.split()
    assert recase("the dog . www.a.org . sudo".split(), {"sudo"}) == "The dog . www.a.org . sudo".split()


def test_unlike_quotes_are_matched_and_a_currency_sign_joins_only_a_number():
    assert detokenise("he said ' yes \" to 30 $ a day".split(), "en") == "he said 'yes' to 30 $ a day"


def test_a_quoted_sentence_is_truecased():
    assert truecase('er sagte : " Unsere Union'.split(), {"unsere"})[-2] == "unsere"


def test_crossed_tags_are_put_in_order():
    assert with_tags_nested(["</b>", "x", "<b>"], ["<b>", "y", "</b>"]) == ["<b>", "x", "</b>"]
    swapped = ["<i>", "</i>", "<b>", "</b>"]
    assert with_tags_nested(swapped, ["<b>", "</b>", "<i>", "</i>"]) == swapped

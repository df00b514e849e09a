import pytest

from europarl_dataloader import clean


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
        ("zh", "请关闭 LibreOffice，然后按F1。", "请关闭 LibreOffice ， 然后按 F1 。"),
        ("th", "ฉัน\u200bไป\u200bตลาด", "ฉัน ไป ตลาด"),
        ("de", "Sil\u00adben\u200btrennung", "Silbentrennung"),
        ("en", "See No. 5 and Art. 5. Say No. Then go.", "See No. 5 and Art. 5 . Say No . Then go ."),
        ("da", "Han mødte Gen. Det var f.eks. godt.", "Han mødte Gen . Det var f.eks. godt ."),
        ("ca", "la col·lecció", "la col·lecció"),
        ("de", "%(name)s, %.2f Euro, {{ Jahr }}: 50%ig", "%(name)s , %.2f Euro , {{␣Jahr␣}} : 50 % ig"),
        ("fr", "l' Europe d'abord", "l' Europe d' abord"),
    ],
)
def test_unicode_profile(language, raw, cleaned):
    assert clean(raw, language) == cleaned


def test_strict_profile():
    raw = "Die EU-Länder (27) – „naïve“ Café; und/oder Umwelt- Politik?"
    assert clean(raw, "de", "strict") == "Die EU-Länder ( ) - nave Café und / oder Umwelt - Politik ?"

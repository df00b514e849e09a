from nsst.translation.coverage import Word, most_instructive


def text(*lines):
    """Words in capitals are unseen."""
    return [[Word(word, 0 if word.isupper() else 500) for word in line.split()] for line in lines]


def test_picks_teach_words_that_recur_and_no_word_twice():
    lines = text("a b RARE", "a OFTEN b", "OFTEN c d", "c OFTEN a b d", "c TWICE d", "TWICE b a d c", "a b c", "")
    assert most_instructive(lines, 2) in ([1, 4], [2, 4])
    assert most_instructive(lines, 100)[-1] == 6


def test_a_repeated_sentence_is_picked_once():
    assert most_instructive(text("a NEW", "b c", "a NEW"), 5) == [0, 1]

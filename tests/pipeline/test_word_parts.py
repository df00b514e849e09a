"""A made-up target language that builds its words from a stem and endings."""

import random

from support import run_pipeline, write

from nsst.text.loading import load_preparation


def pairs(count):
    dice = random.Random(1)

    def words(letters, syllables, number):
        return ["".join(dice.choice(letters) + dice.choice("aeiou") for _ in range(syllables)) for _ in range(number)]

    slots = [
        list(zip(words("bdfgh", 2, size), words("kmnprtsl", syllables, size), strict=True))
        for size, syllables in ((150, 3), (12, 2), (12, 2))
    ]
    for _ in range(count):
        phrases = [[dice.choice(slot) for slot in slots] for _ in range(8)]
        yield (
            " ".join(word for phrase in phrases for word, _ in phrase) + ".",
            " ".join("".join(part for _, part in phrase) for phrase in phrases) + ".",
        )


def test_the_target_is_written_in_parts_where_dev_favours_them(tmp_path):
    sources, targets = zip(*pairs(1600), strict=True)
    write(tmp_path / "text.aa", *sources)
    write(tmp_path / "text.bb", *targets)
    options = ["--corpus", "text", "--source", "aa", "--target", "bb", "--systems", "factored", "--to", "split"]
    run_pipeline(*options, cwd=tmp_path)
    log = (tmp_path / "output/run.log").read_text()
    assert "dev chrF of a quick model" in log and "[split] learning the outputs" not in log
    assert load_preparation(tmp_path / "output/split/preparation.json").target.units.parts

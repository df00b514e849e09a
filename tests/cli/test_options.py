"""An option takes effect, or it is refused."""

import json
import shlex

import pytest
from support import lines_of, write

from europarl_dataloader import clean


@pytest.mark.parametrize(
    ("command", "refused"),
    [
        ("translate --model M --input a --system basic --lm M/train-lm/lm.npz", "--lm"),
        ("translate --model M --input a --system basic --weights M/tune/phrase.json", "--weights"),
        ("translate --model M --input a --system phrase --hmm M/train-hmm/hmm-6.npz", "--hmm"),
        ("translate --model M --input a --system basic --beam 3", "--beam"),
        ("translate --model M --input a --system phrase --states 3", "--states"),
        ("translate --model M --input a --system factored --time-limit 3", "--search"),
        ("translate --model M --input a --time-limit 3", "--time-limit"),
        ("translate --model M --input a --system basic --systems phrase", "--system"),
        ("translate --model M --input a --system factored --rules M/extract/basic-6.rules", "--rules"),
        ("translate --model M --input a --distinct", "--distinct"),
        ("translate --model M --input a --pretokenized", "--pretokenized"),
        ("translate --model M --input a --source fr", "--source"),
        ("translate --model M --input a --set lm.order=2", "--set lm.order=2"),
        ("translate --model M --input a --work-dir other", "--work-dir"),
        ("translate --work-dir M --systems basic --lm M/train-lm/lm.npz", "--lm"),
        ("tune --work-dir M --systems phrase --hmm M/train-hmm/hmm-6.npz", "--hmm"),
        ("tune --work-dir M --systems basic --input a a", "--input"),
        ("clean --input a --subset 1", "--subset"),
        ("clean --input a --corpus b", "--corpus"),
        ("clean --input a --pretokenized --profile strict", "--profile"),
        ("align --input a --method agreement --null-word", "--null-word"),
        ("align --input a --links a --method agreement", "--method"),
        ("train-lm --arpa a --output b --order 3", "--order"),
        ("train-lm --arpa a --output b --input c", "--input"),
        ("inspect --model M --state 1 --system basic", "--system"),
        ("inspect --model M --run a --top 1", "--top"),
        ("automaton table --input a --letters", "--letters"),
        ("automaton table --input a --threshold 0.1", "--threshold"),
        ("automaton table --input a --rules a", "--rules"),
        ("summary --work-dir M --systems basic", "--systems"),
    ],
)
def test_an_option_without_effect_is_refused(nsst, trained, tmp_path, command, refused):
    (tmp_path / "M").symlink_to(trained)
    write(tmp_path / "a", "Buch")
    assert refused in nsst(*shlex.split(command), fails=True)


def test_a_shared_option_without_effect_is_named(nsst, tmp_path):
    assert nsst("clean", "--input", write(tmp_path / "a", "Ja."), "--states", "3") == "Ja .\n"
    assert "without effect here: --states" in nsst.err


def test_the_translate_stage_takes_explicit_files(nsst, work, tmp_path):
    stage, output = ["translate", "--work-dir", work, "--systems", "phrase"], work / "translate/phrase.test.en"
    before = lines_of(output)
    record = json.loads((work / "tune/phrase.json").read_text())
    record["weights"]["LM"] = -5
    nsst(*stage, "--weights", write(tmp_path / "weights", json.dumps(record)))
    assert lines_of(output) != before
    assert "nowhere.npz is missing" in nsst(*stage, "--lm", "nowhere.npz", fails=True)
    nsst(*stage)
    assert lines_of(output) == before


def test_a_dry_run_of_evaluate_writes_nothing(nsst, tmp_path):
    write(tmp_path / "a", "a b c d")
    assert nsst(*"evaluate --reference a a --output scores --dry-run".split()) == "would score a\n"
    assert not (tmp_path / "scores").exists()


@pytest.mark.parametrize("profile", ["unicode", "strict"])
def test_the_python_call_cleans_as_the_command_does(nsst, tmp_path, profile):
    line = "Siehe Kap. 3 bzw. Bsp. A, ca. 5 Seiten."
    written = nsst("clean", "--input", write(tmp_path / "a", line), "--language", "de", "--profile", profile)
    assert clean(line, "de", profile) + "\n" == written and ("Kap. 3" in written) == (profile == "unicode")


def test_a_users_phrase_table_gets_the_words_as_they_are(nsst, work, tmp_path):
    table = write(
        tmp_path / "table",
        "Lehrerbuch ||| primer ||| 1 1 1 1",
        "Briefe ||| letters ||| 1 1 1 1",
        "Briefen zu ||| mail ||| 1 1 1 1",
    )
    source = write(tmp_path / "in", "Lehrerbuch", "Briefen zu")
    assert "Lehrer Buch" in nsst("inspect", "--model", work, "--word", "Lehrerbuch")
    nsst("extract", "--systems", "phrase", "--set", f"phrase.table={table}", "--output", "own.npz")
    assert nsst("translate", "--model", work, "--rules", "own.npz", "--input", source) == "Primer\nMail\n"
    nsst("extract", "--work-dir", work, "--set", f"phrase.table={table}")
    assert nsst("translate", "--model", work, "--system", "phrase", "--input", source) == "Primer\nMail\n"

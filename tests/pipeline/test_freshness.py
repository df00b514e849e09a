import json
import re
from dataclasses import fields, is_dataclass
from importlib.util import find_spec

import pytest
from support import BEST, QUICK, write

import nsst as package
from nsst.base.files.stamps import digest
from nsst.base.settings.schema import Settings
from nsst.pipeline import jobs
from nsst.pipeline.stage_table import STAGES
from nsst.review.lessons.journal import Journal, Lesson
from nsst.systems.registry import SYSTEMS, schema

SENTENCE = "Der Lehrer hat das Buch gelesen."


def stale(nsst, work):
    return dict(
        re.findall(r"(.*): would run, because (?!it reads what)(.*)", nsst("start", "--work-dir", work, "--dry-run"))
    )


def test_a_new_revision_outdates_just_its_own_job(nsst, work, monkeypatch):
    monkeypatch.setattr(SYSTEMS["basic"], "revision", SYSTEMS["basic"].revision + 1)
    assert stale(nsst, work) == {"extract basic-6": "it is outdated: another version of nsst did this work differently"}
    nsst("extract", "--work-dir", work)
    assert re.findall(r"(\S+): running", nsst.err) == ["basic-6"]
    assert stale(nsst, work) == {}


def test_an_outdated_result_is_kept_if_its_input_has_gone(nsst, work, monkeypatch):
    monkeypatch.setattr(SYSTEMS["basic"], "revision", SYSTEMS["basic"].revision + 1)
    (work / "pair/words.pairs").unlink()
    nsst("extract", "--work-dir", work)
    assert "basic-6: kept, although it is outdated" in nsst.err


def test_weights_from_before_a_feature_translate_and_are_tuned_again(nsst, work):
    path, stamp = work / "tune/factored-6.json", work / ".stamps/tune.factored-6.json"
    record = json.loads(path.read_text())
    record["weights"]["Jump"] = record["rescoring"]["Jump"] = 0.0
    path.write_text(json.dumps(record))
    command = [
        "translate",
        "--model",
        work,
        "--system",
        "factored",
        "--n-best",
        "5",
        "--input",
        write(work / "in", SENTENCE),
    ]
    expected = nsst(*command)
    del record["weights"]["Jump"], record["rescoring"]["Jump"]
    path.write_text(json.dumps(record))
    stamped = json.loads(stamp.read_text())
    stamped["outputs"][path.name] = digest(path)
    stamp.write_text(json.dumps(stamped))
    assert nsst(*command) == expected
    assert stale(nsst, work)["tune factored-6"] == "it is outdated: the weights lack the feature Jump"
    nsst("tune", "--work-dir", work)
    assert re.findall(r"(\S+): running", nsst.err) == ["factored-6"] and "Jump" in path.read_text()


def test_another_systems_weights_are_refused(work):
    (work / "tune/phrase.json").replace(work / "tune/factored-6.json")
    with pytest.raises(package.NsstError, match="another system.*Distortion"):
        package.load(work, system="factored")


@pytest.mark.parametrize("kind", ["plain", "everything", "small"])
def test_every_setting_that_a_job_reads_is_one_that_it_declares(nsst, corpus, tmp_path, monkeypatch, kind):
    reads, undeclared, depth = set(), {}, [0]

    def spy_on(section, prefix):
        keys = {field.name for field in fields(section)} | {
            k for k, v in vars(section).items() if isinstance(v, property)
        }

        def get(self, name):
            # What a derived setting is made of does not count.
            depth[0] += (is_derived := isinstance(getattr(section, name, None), property))
            value = object.__getattribute__(self, name)
            depth[0] -= is_derived
            if name in keys - {"sections"} and not is_dataclass(value) and not depth[0]:
                reads.add(prefix + name)
            return value

        monkeypatch.setattr(section, "__getattribute__", get)

    def refresh(stage, job, context, original=jobs.refresh):
        def run(*arguments):
            reads.clear()
            job.run(*arguments)
            # The languages name the files, and only decide whether an unknown encoding is guessed or refused.
            undeclared[stage, job.name] = reads - set(job.settings) - {"source", "target"}
            # Stamps know the seed that shuffles documents by its older name.
            if stage == "split" and "seed" in job.settings:
                undeclared[stage, job.name].discard("split_seed")

        original(stage, job._replace(run=run), context)

    defaults = schema().resolve({})
    spy_on(Settings, "")
    for name, section in (vars(defaults) | defaults.sections).items():
        if is_dataclass(section):
            spy_on(type(section), f"{name}.")
    monkeypatch.setattr(jobs, "refresh", refresh)
    options = ["--corpus", corpus]
    if kind == "everything":
        for language in ("de", "en"):
            (tmp_path / f"a.{language}.txt").symlink_to(f"{corpus}.{language}")
        options = ["--documents", tmp_path, "--pattern", "{id}.{lang}.txt", "--extra", corpus]
        options += [f"--set=lm.extra_text={corpus}.en", "--set=tune.method=mert", "--set=tune.restarts=0"]
        Journal(tmp_path / ".lessons", "de", "en").learn([Lesson("Er sieht das Kwirl.", "He sees the whisk.")])
        options += ["--lessons", tmp_path / ".lessons"]
    if kind == "small":
        options += ["--dictionary", write(tmp_path / "words", "Kwirl\twhisk"), "--train-on-all", "--curve"]
        options += ["--monolingual", write(tmp_path / "story", "He sees the dog."), "--set=rescorer.members=0"]
    if has_networks := kind == "everything" and find_spec("torch"):
        options += [option for option in BEST if option not in ("--systems", "factored")]
    systems = "factored" if kind == "small" else "basic,factored,phrase"
    nsst("start", *QUICK, *options, "--systems", systems, "--subset", "150", "--set=tune.rounds=1")
    for stage in STAGES:
        nsst(stage)
    idle = {"download", "import", "fine-tune", *([] if has_networks else ["train-seq2seq"])}
    idle |= set() if kind == "small" else {"back-translate", "curve", "retrain"}
    assert {stage for stage, _ in undeclared} >= set(STAGES) - idle
    assert {job: keys for job, keys in undeclared.items() if keys} == {}

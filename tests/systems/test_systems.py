import json
from collections import Counter
from dataclasses import dataclass

import numpy as np
from support import QUICK, write

import nsst as package
from nsst.base.files.atomic import write_json
from nsst.pipeline.stage_table import STAGES
from nsst.search.decoder import Decoder
from nsst.search.features import Features
from nsst.search.hypothesis import Hypothesis
from nsst.systems.registry import SYSTEMS
from nsst.systems.system import System

FEATURES = Features()
FREQUENCY, RANK = FEATURES.add("Frequency", 1.0), FEATURES.add("Rank", 0.1)


@dataclass(frozen=True)
class ToySettings:
    ending: str = ""


class ToyDecoder(Decoder):
    def __init__(self, table, ending):
        self._table, self._ending = table, ending

    def decode(self, request, weights):
        found = []
        for rank in (0, 1):
            choices = [self._table.get(word, [(word, 1)])[: rank + 1][-1] for word in request.words]
            features = np.zeros(len(FEATURES))
            features[FREQUENCY], features[RANK] = sum(np.log(count) for _, count in choices), rank
            words = [word for word, _ in choices] + self._ending.split()
            found.append(Hypothesis(words, features, float(features @ weights)))
        return sorted(found, key=lambda hypothesis: -hypothesis.score)[: request.n_best]


class Toy(System):
    name = "toy"
    summary = "The toy goes word by word."
    endings = ("table",)
    needs = ("weights",)
    features = FEATURES
    sections = {"toy": ToySettings}
    search_settings = ("toy.ending",)

    def train(self, data, settings, outputs):
        counts = {}
        for pair, links in enumerate(data.links.each()):
            source, target = (side.sentence(pair) for side in data.pairs)
            for i, j in links:
                counts.setdefault(source[i], Counter())[target[j]] += 1
        write_json(outputs[0], {word: own.most_common(2) for word, own in counts.items()})
        return {"rules": len(counts)}

    def load(self, files, settings, configuration):
        return ToyDecoder(json.loads(files["rules"].read_text()), settings.of(ToySettings).ending)


def test_a_fourth_system_needs_no_change_to_the_package(nsst, corpus, tmp_path, monkeypatch):
    monkeypatch.setitem(SYSTEMS, "toy", Toy())
    nsst("start", "--corpus", corpus, "--systems", "toy,basic", *QUICK)
    for stage in STAGES:
        nsst(stage)
    row = json.loads((tmp_path / "output/results.json").read_text())["systems"][0]
    assert (row["system"], row["states"], row["coverage"]) == ("toy", None, 1) and row["bleu"] > 20
    assert list(json.loads((tmp_path / "output/tune/toy.json").read_text())["weights"]) == ["Frequency", "Rank"]
    page = (tmp_path / "output/report.html").read_text(encoding="utf-8")
    assert "The toy goes word by word." in page and f"{row['bleu']:.2f}" in page and "toy.ending" in page
    assert package.load("output", system="toy").translate(["Der Lehrer."]) == ["The teacher."]
    command = ["translate", "--model", "output", "--system", "toy", "--input", write(tmp_path / "in", "Der Lehrer")]
    assert nsst(*command, "--set", "toy.ending=indeed") == "The teacher indeed\n"
    assert "not to the toy one" in nsst(*command, "--trace", fails=True)

"""Both efforts on one data set, and on request the Transformer, given the time that --preset best took.

The peer to-the-end is the published recipe, whose training goes on after that time.
Each row is kept in WORK_DIR/quality.json, and is not measured again while it stands there.
"""

import json
import shutil
import sys
from pathlib import Path

from common import NSST, measured, parser_for, print_table, run_pipeline, splits

from nsst.base.compute.workers import Workers
from nsst.base.files.atomic import write_json
from nsst.base.files.text import count_lines, read_lines
from nsst.evaluation.bootstrap import bootstrap
from nsst.evaluation.metrics import Scoring

HERE = Path(__file__).parent
RAW = ("manual-", "cherokee", "europarl-raw")
LENGTH_PENALTIES = 1.0, 1.5, 2.0


class Comparison:
    def __init__(self, options):
        self.options, self.data = options, options.data / options.folder
        self.work = options.work_dir / f"{options.folder}.{options.source}-{options.target}"
        self.is_tokenised = not options.folder.startswith(RAW)

    def score(self, path, part="test"):
        ours, reference = (
            list(read_lines(own, verbatim=True)) for own in (path, self.data / f"{part}.{self.options.target}")
        )
        scoring = Scoring.of(self.options.target, self.is_tokenised, reference)
        return bootstrap(scoring, scoring.statistics(ours, [reference], Workers(1), ["bleu"]), 1000, 1)["bleu"]

    def effort(self, name, *flags):
        languages = ["--source", self.options.source, "--target", self.options.target]
        corpus = [*splits(self.data), *languages, *["--pretokenized"] * self.is_tokenised]
        seconds, megabytes = run_pipeline(self.work / name, *corpus, *flags, "--systems", "factored", "--to", "tune")
        command = [*NSST, "translate", "--model", self.work / name, "--input", "{input}", "--output", "{output}"]
        return self.row(name, seconds, megabytes, command)

    def best(self, default):
        """It goes on from the default's files, whose time is added."""
        shutil.copytree(self.work / "default", self.work / "best")
        row = self.effort("best", "--preset", "best")
        return row | {"seconds": row["seconds"] + default["seconds"]}

    def transformer(self, name, model, megabytes, *flags):
        """Its length penalty is chosen on dev."""
        command = [
            sys.executable,
            HERE / "transformer_translate.py",
            model,
            "{input}",
            "{output}",
            *flags,
            "--length-penalty",
        ]

        def dev_bleu(penalty):
            self.translate([*command, penalty], "dev", self.work / "dev")
            return self.score(self.work / "dev", "dev").value

        seconds = json.loads((model / "training.json").read_bytes())["seconds"]
        return self.row(name, seconds, megabytes, [*command, max(LENGTH_PENALTIES, key=dev_bleu)])

    def row(self, name, seconds, megabytes, command):
        speed = self.translate(command, "test", output := self.work / f"{name}.test")
        return {"bleu": self.score(output).value, "seconds": seconds, "megabytes": megabytes, "speed": speed}

    def translate(self, command, part, output):
        """Sentences a second, loading included."""
        files = {"{input}": self.data / f"{part}.{self.options.source}", "{output}": output}
        return count_lines(files["{input}"]) / measured(*(files.get(word, word) for word in command))[0]

    def peers(self, peer, seconds):
        """What `transformer` needs for each model that the peer's training leaves."""
        options, recipe = self.options, "short" if peer == "short" else "published"
        models, flags = self.work / recipe, ["--recipe", recipe, *["--to-the-end"] * (peer == "to-the-end")]
        flags += ["--dropout", options.dropout] if peer == "short" and options.dropout else []
        command = [sys.executable, HERE / "transformer.py", "--data", options.data, "--output", models, *flags]
        megabytes = measured(*command, "--seconds", seconds, options.folder, options.source, options.target)[1]
        for own, folder in ({peer: "final"} | {recipe: "timed"}).items():
            yield f"Transformer, {own}", models / folder, megabytes
            yield f"Transformer, {own}, int8 and greedy", models / folder, megabytes, "--precision", "int8", "--beam", 1


def main():
    parser = parser_for(__doc__, work_dir=True)
    for name in ("folder", "source", "target"):
        parser.add_argument(name)
    parser.add_argument("--peers", nargs="+", default=[], choices=["published", "short", "to-the-end"])
    parser.add_argument("--dropout", type=float, help="of the short recipe")
    options = parser.parse_args()
    own, record = Comparison(options), options.work_dir / "quality.json"
    every = json.loads(record.read_bytes()) if record.exists() else {}
    rows = every.setdefault(own.work.name, {})
    for name in ("default", "best"):
        if name not in rows:
            shutil.rmtree(own.work / name, ignore_errors=True)
            rows[name] = own.best(rows["default"]) if name == "best" else own.effort(name)
            write_json(record, every)
    for peer in (peer for peer in options.peers if f"Transformer, {peer}" not in rows):
        for name, *arguments in own.peers(peer, rows["best"]["seconds"]):
            rows[name] = own.transformer(name, *arguments)
            write_json(record, every)
    best, table = own.score(own.work / "best.test"), []
    for name, row in rows.items():
        p_value = "" if name == "best" else f"{own.score(own.work / f'{name}.test').p_value(best):.3f}"
        costs = f"{row['seconds'] / 60:.1f} min", f"{row['megabytes'] / 1024:.1f} GB", f"{row['speed']:.0f}"
        table.append([name, f"{row['bleu']:.2f}", p_value, *costs])
    print_table(["System", "BLEU", "p against best", "Training", "Memory", "Sentences a second"], *table)


if __name__ == "__main__":
    main()

"""BLEU against speed on manual-de's test set, loading included: our models at several beams, and the Transformer.

The Transformer's length penalty is chosen on dev.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path
from statistics import median

import sacrebleu
from common import NSST, measured, parser_for, print_table

from nsst.base.files.text import read_lines

LENGTH_PENALTIES = 1.0, 1.5, 2.0
REPEATS = 3


def with_nsst(model, beam, source, output):
    return [*NSST, "translate", "--model", model, "--beam", beam, "--input", source, "--output", output]


def with_transformer(model, beam, penalty, source, output):
    script = Path(__file__).with_name("transformer_translate.py")
    flags = ["--precision", "int8", "--beam", beam, "--length-penalty", penalty]
    return [sys.executable, script, model, source, output, *flags]


def bleu_and_speed(command, prefix, repeats=1):
    reference = list(read_lines(prefix.with_suffix(".de"), verbatim=True))
    with tempfile.TemporaryDirectory() as directory:
        output = Path(directory, "output")
        seconds = median(measured(*command(prefix.with_suffix(".en"), output))[0] for _ in range(repeats))
        bleu = sacrebleu.corpus_bleu(list(read_lines(output, verbatim=True)), [reference]).score
    return bleu, len(reference) / seconds


def main():
    parser = parser_for(__doc__)
    for name in ("default", "quick", "transformer"):
        parser.add_argument(f"--{name}", type=Path, required=True, help="that model's directory")
    options = parser.parse_args()
    data = options.data / "manual-de"
    commands = {}
    for beam in (1, 5):
        choices = (partial(with_transformer, options.transformer, beam, own) for own in LENGTH_PENALTIES)
        best = max(choices, key=lambda command: bleu_and_speed(command, data / "dev")[0])
        commands[f"Transformer, int8, beam {beam}"] = best
    for name, model, beams in (("nsst quick", options.quick, (3, 10)), ("nsst", options.default, (20, 50))):
        commands |= {f"{name}, beam {beam}": partial(with_nsst, model, beam) for beam in beams}
    results = {name: bleu_and_speed(command, data / "test", REPEATS) for name, command in commands.items()}
    rows = ([name, f"{bleu:.2f}", f"{speed:.0f}"] for name, (bleu, speed) in results.items())
    print_table(["manual-de", "BLEU", "Sentences a second"], *rows)


if __name__ == "__main__":
    main()

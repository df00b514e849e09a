"""A model with a pretrained T5 network, English to German: quality, learning, confidence, and speed beside CTranslate2.

Train it first, as docs/reference/benchmarks.md says. Times are processor time on one core.
"""

import tempfile

import ctranslate2
import transformers
from common import NSST, measured, parser_for, print_table
from confidence import completion_cases, confidence_row, first_word, in_turns
from learning import new_words_written

import nsst
from nsst.base.compute.workers import Workers
from nsst.base.files.text import read_lines
from nsst.base.settings.layout import Layout
from nsst.documents.sentences import split_sentences
from nsst.engine import Engine
from nsst.evaluation.metrics import Scoring
from nsst.systems.registry import remembered, schema
from nsst.translation.choice import choices

PREFIX = "translate English to German: "
ELSEWHERE = ("elsewhere/help", "elsewhere/messages")
TIMED_LINES = 500
COMPLETIONS = 200


class Peer:
    """The published network in CTranslate2, with int8 and a beam of 4, sentence by sentence."""

    def __init__(self, name):
        self._tokenizer = transformers.AutoTokenizer.from_pretrained(name)
        with tempfile.TemporaryDirectory() as folder:
            ctranslate2.converters.TransformersConverter(name).convert(folder, quantization="int8", force=True)
            self._translator = ctranslate2.Translator(folder, compute_type="int8", intra_threads=1)

    def translate(self, lines):
        tokenizer = self._tokenizer
        by_line = [split_sentences([line], "en", []) for line in lines]
        pieces = [tokenizer.convert_ids_to_tokens(tokenizer.encode(PREFIX + text)) for row in by_line for text in row]
        results = self._translator.translate_batch(pieces, beam_size=4, max_batch_size=32)
        numbers = (tokenizer.convert_tokens_to_ids(result.hypotheses[0]) for result in results)
        texts = (tokenizer.decode(row, skip_special_tokens=True) for row in numbers)
        return [" ".join(next(texts) for _ in row) for row in by_line]


def sides(prefix):
    return [list(read_lines(options.data / f"{prefix}.{language}", verbatim=True)) for language in ("en", "de")]


def bleu(translations, references):
    return f"{Scoring.of('de', False, references).bleu(translations, references):.2f}"


def settings():
    return schema().resolve(remembered(Layout(options.work_dir)))


def elsewhere():
    """Each part and both, on text that is unlike the corpus."""
    layout = Layout(options.work_dir)
    texts = list(map(sides, options.sets))
    rows = []
    for choice in choices(layout, settings()):
        if choice.system.name == "factored":
            engine = Engine(choice, layout, learned=False)
            workers = Workers(options.jobs, may_fork=True)
            scores = (bleu(engine.translate(sources, engine.guidance(), workers), wanted) for sources, wanted in texts)
            rows.append([choice.configuration.alone or "both", *scores])
    print_table(["BLEU", *options.sets], *rows)


def published():
    """The network as it was published."""
    peer = Peer(settings().pretrained.model)
    scores = (bleu(peer.translate(sources), references) for sources, references in map(sides, options.sets))
    print_table(["BLEU", *options.sets], ["CTranslate2", *scores])


def learning():
    sources, references = sides(f"manual-de/{options.split}")
    engine = Engine.open(options.work_dir, learned=False)
    plain = Layout(options.work_dir).hypothesis(engine.choice.configuration, options.split, "de")
    taught = engine.simulate(sources, references, Workers(options.jobs, may_fork=True))
    outputs = {"No lessons": list(read_lines(plain, verbatim=True)), "Learning": [each.text for each in taught]}
    known = sides("manual-de/train")[1]
    rows = [
        [name, bleu(texts, references), new_words_written(known, references, texts)] for name, texts in outputs.items()
    ]
    print_table(["manual-de", "BLEU", "Words that one lesson brought"], *rows)


def confidence():
    model = nsst.load(options.work_dir, learned=False, jobs=1)
    row = confidence_row("with the network", model, *sides(f"manual-de/{options.split}"))
    print_table(["manual-de", "Area under ROC", "Correlation", "Calibration error"], row[:-1])


def speed():
    sources, references = sides(f"manual-de/{options.split}")
    lines = sources[:TIMED_LINES]
    model = nsst.load(options.work_dir, learned=False, jobs=1)
    blocks = [lines[:5], lines[: len(lines) // 2], lines[len(lines) // 2 :]]
    _, seconds = in_turns(blocks, model.translate, Peer(settings().pretrained.model).translate)
    speeds = len(split_sentences(lines, "en", [])) / seconds
    print_table(["Sentences a second", "CTranslate2", "Ratio"], [*speeds.round(1), f"{speeds[0] / speeds[1]:.2f}"])

    cases = completion_cases(sources, references)
    cases = cases[:: len(cases) // COMPLETIONS]
    (texts, _), seconds = in_turns(
        cases, lambda case: model.complete(*case[:2]), lambda case: model.translate(case[:1])
    )
    right = sum(first_word(text[len(prefix) :]) == word for text, (_, prefix, word) in zip(texts, cases, strict=True))
    row = [f"{right / len(cases):.1%}", f"{1000 * seconds[0] / len(cases):.0f}", f"{seconds[0] / seconds[1]:.2f}"]
    print_table(["Next word right", "ms for a completion", "Time over translating"], row)


def memory():
    source = options.data / f"manual-de/{options.split}.en"
    seconds, megabytes = measured(*NSST, "translate", "--model", options.work_dir, "--input", source, "--jobs", 1)
    print_table(["Seconds for the whole set", "Peak MB"], [f"{seconds:.0f}", f"{megabytes:.0f}"])


PARTS = {part.__name__: part for part in (elsewhere, published, learning, confidence, speed, memory)}

if __name__ == "__main__":
    parser = parser_for(__doc__, work_dir=True)
    parser.add_argument("--split", choices=["dev", "test"], default="test")
    parser.add_argument("--sets", nargs="+", default=ELSEWHERE, help="for the parts elsewhere and published")
    parser.add_argument("--jobs", type=int)
    parser.add_argument("--only", choices=PARTS, nargs="+", default=PARTS)
    options = parser.parse_args()
    for name in options.only:
        PARTS[name]()

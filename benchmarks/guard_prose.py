"""What the guard costs on prose: the lines that it treats otherwise or holds back, BLEU, and time.

  python benchmarks/guard_prose.py --source manual-de/test.en --reference manual-de/test.de --model M \\
      --hypothesis M/translate/factored-54.test.de

Only the lines that the guard treats otherwise are translated twice. The others are taken from `--hypothesis`, or
else translated once. With `--train` in place of a model, the lines are only counted.
"""

from collections import Counter
from dataclasses import replace
from pathlib import Path
from time import process_time
from unittest.mock import patch

import regex
import sacrebleu
from common import parser_for, print_table

from nsst.base.compute.workers import Workers
from nsst.engine import Engine
from nsst.text.guard.values import has_language
from nsst.text.guard.vocabulary import SourceVocabulary
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import is_prose
from nsst.text.syntaxes.translating import translate_message
from nsst.translation.translator import Translator

_TIMED_LINES = 100


def lines_of(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").removesuffix("\n").split("\n")


def reading(line: str, context: SyntaxContext) -> tuple[str, list[object]]:
    """Why the line is held back, and what the model would be given of it."""
    result = translate_message(Message(line), context, list)
    return result.failure, [segment.source for segment in result.segments]


def seconds_to_read(lines: list[str], context: SyntaxContext) -> float:
    started = process_time()
    for line in lines:
        is_prose(Message(line), context)
    return process_time() - started


def main() -> None:
    parser = parser_for(__doc__, data=False)
    for flag in ("--source", "--reference", "--model", "--hypothesis", "--train"):
        parser.add_argument(flag, type=Path, required=flag == "--source")
    options = parser.parse_args()
    lines = lines_of(options.source)
    if options.model:
        engine = Engine.open(options.model, learned=False)
        guarded = engine.translator.syntax_context
    else:
        vocabulary = SourceVocabulary(Counter(regex.findall(r"\p{L}+", options.train.read_text(encoding="utf-8"))))
        guarded = SyntaxContext("en", vocabulary.knows, is_foreign=vocabulary.is_foreign)
    unguarded = replace(guarded, is_guarded=False)
    readings = [reading(line, guarded) for line in lines]
    differing = [number for number, line in enumerate(lines) if readings[number] != reading(line, unguarded)]
    held = {number for number in differing if readings[number][0]}
    figures: dict[str, object] = {"Lines": len(lines), "Treated otherwise": len(differing), "Held back": len(held)}
    if options.model:
        figures |= measured(engine, lines, differing, options.hypothesis, lines_of(options.reference))
    print_table(list(figures), list(figures.values()))
    for number in differing:
        print("held back:" if number in held else "with code:", lines[number][:100])


def measured(
    engine: Engine, lines: list[str], differing: list[int], stored: Path | None, references: list[str]
) -> dict[str, object]:
    """The guard's time is that of reading all lines, and what it adds to translating those with code."""
    guarded = engine.translator.syntax_context
    unguarded = replace(guarded, is_guarded=False)

    def translated(texts: list[str], context: SyntaxContext) -> tuple[list[str], float]:
        with patch.object(Translator, "syntax_context", context):
            started = process_time()
            results = engine.translations(texts, engine.guidance(), Workers(1))
            return [result.text for result in results], process_time() - started

    translated(lines[:10], unguarded)  # loads the kernels
    sample = lines[:: max(len(lines) // _TIMED_LINES, 1)] if stored else lines
    drafts, seconds = translated(sample, unguarded)
    seconds *= sum(map(len, lines)) / sum(map(len, sample))
    hypotheses = lines_of(stored) if stored else drafts
    figures: dict[str, object] = {}
    added = 0.0
    for name, context, sign in (("BLEU without", unguarded, -1), ("BLEU with", guarded, 1)):
        texts, spent = translated([lines[number] for number in differing], context)
        added += sign * (spent + seconds_to_read(lines, context))
        for number, text in zip(differing, texts, strict=True):
            hypotheses[number] = text
        tokenize = "zh" if engine.target.startswith("zh") else "13a"
        figures[name] = f"{sacrebleu.corpus_bleu(hypotheses, [references], tokenize=tokenize).score:.2f}"
    copies = [line for number, line in enumerate(lines) if line == hypotheses[number] and number not in differing]
    return figures | {"Copied by the model": sum(map(has_language, copies)), "Added time": f"{added / seconds:+.1%}"}


if __name__ == "__main__":
    main()

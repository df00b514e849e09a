"""Why a line got no translation, or only a part of one."""

from dataclasses import replace

from nsst.translation.guidance import Guidance, SearchOptions
from nsst.translation.line_translator import LineTranslator
from nsst.translation.results import Translation
from nsst.translation.translator import Translator


def was_pruned(translator: Translator, line: str, options: SearchOptions) -> bool:
    """For a line in which the search found no run: whether one exists."""
    decoder = translator.decoder.unpruned()
    if not decoder:
        return False
    exact = replace(translator, passes=replace(translator.passes, decoder=decoder))
    return bool(LineTranslator(exact, Guidance(), options._replace(n_best=1)).line(line).hypotheses)


def loses_registers(translation: Translation) -> bool:
    """Whether the run of a sentence has written words that are not in its output, which is x1."""
    for sentence in translation.sentences:
        for best in sentence.hypotheses[:1]:
            parts = (part for step in best.run for register in step.assignment for part in register)
            if sum(isinstance(part, str) for part in parts) > len(best.words) and len(best.run[-1].assignment) > 1:
                return True
    return False

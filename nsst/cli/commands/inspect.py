"""Look inside a trained model, or a rule file. Ask one of --card, --word, --state, --why and --run."""

import json
from argparse import Namespace
from collections.abc import Iterator
from typing import TYPE_CHECKING

from nsst.base.files.atomic import require_writable, write_lines
from nsst.base.files.text import STANDARD_STREAM
from nsst.cli.invocation import context_of, refuse, require_effect
from nsst.cli.model_choice import chosen_system
from nsst.cli.options import Parser, positive, typed_text
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import require_distinct, why_scores_are_stale
from nsst.search.decoder import Capability

if TYPE_CHECKING:
    from nsst.translation.translator import Translator

_ASKS_FOR = {"--word": Capability.RULES, "--why": Capability.DIAGNOSIS, "--run": Capability.RUNS}


def add_options(parser: Parser) -> None:
    """Declare the questions, of which exactly one is asked, and the model."""
    question = parser.add_mutually_exclusive_group(required=True)
    question.add_argument(
        "--card", action="store_true", help="its languages, corpus size, scores and settings, as JSON"
    )
    question.add_argument("--word", type=typed_text, help="the rules that read a source word")
    question.add_argument("--state", type=int, metavar="N", help="an HMM state's typical words and successors")
    question.add_argument(
        "--why", type=typed_text, metavar="TEXT", help="whether a sentence has a basic run, and if not, why"
    )
    question.add_argument("--run", type=typed_text, metavar="TEXT", help="a sentence's run as an SVG picture")
    parser.add_system_choice()
    parser.add_settings("--states")
    parser.add_argument("--top", type=positive, default=20, metavar="N", help="how many rules or words (default: 20)")
    parser.add_path("--output", "where the answer goes (default: stdout)", default=STANDARD_STREAM)
    parser.add_config_options()


def run(options: Namespace) -> None:
    """Write the answer to the question."""
    context = context_of(options)
    require_distinct([context.layout.settings], [options.output])
    require_writable(options.output)
    if options.card:
        answer = _card(options, context)
    elif options.state is not None:
        answer = _state(options, context)
    else:
        answer = _about_rules(options, context)
    write_lines(options.output, list(answer))


def _card(options: Namespace, context: Context) -> Iterator[str]:
    from nsst.translation.exporting import card_of

    refuse(options, "--top --rules", "on --card")
    card = card_of(context.layout, chosen_system(options, context, {}))
    if not context.layout.is_exported and (change := why_scores_are_stale(context.layout)):
        card["scores"] = {"stale": f"{change} since they were computed; run the pipeline again", **card["scores"]}
    yield json.dumps(card, indent=1, ensure_ascii=False)


def _state(options: Namespace, context: Context) -> Iterator[str]:
    from nsst.hmm.tagger import Tagger

    refuse(options, "--system --rules --match-registers --no-match-registers", "on --state, which is about the HMM")
    require_effect(options, context, lambda own: own.reads("states"), trained=True)
    state = options.state
    top = options.top
    tagger = Tagger.load(context.layout.tokenizer, context.layout.hmm(context.single_states()))
    if not 0 <= state < tagger.hmm.states:
        raise NsstError(f"there is no state {state}; this HMM's are 0 to {tagger.hmm.states - 1}")
    yield f"State {state} opens {tagger.hmm.start[state]:.1%} of sentences.\n\nword\tprobability"
    yield from (f"{word}\t{probability:.4f}" for word, probability in tagger.typical_words(state, top))
    yield "\nnext state\tprobability\tits words"
    for successor, probability in tagger.successors(state, min(top, 8)):
        yield f"{successor}\t{probability:.4f}\t{' '.join(word for word, _ in tagger.typical_words(successor, 5))}"


def _about_rules(options: Namespace, context: Context) -> Iterator[str]:
    from nsst.translation.guidance import Guidance
    from nsst.translation.loading import load_translator

    (flag,) = options.flags & _ASKS_FOR.keys()
    refuse(options, "" if flag == "--word" else "--top", f"on {flag}")
    choice = chosen_system(options, context, {_ASKS_FOR[flag]: flag})
    require_distinct(choice.files.values(), [options.output])
    translator = load_translator(choice)
    reader = translator.reader
    if flag == "--run":
        yield _picture(translator, options.run)
    elif flag == "--why":
        for source in reader.read(options.why, Guidance()).sentences:
            yield from translator.decoder.diagnose(reader.units(source.sentence.words)[0])
    elif not (asked := options.word.split()):
        raise NsstError("--word needs a word")
    else:
        if (words := reader.units(asked)[0]) != asked:
            yield f"# read as: {' '.join(words)}"
        yield from (line for word in words for line in translator.decoder.rule_lines(word, options.top))


def _picture(translator: "Translator", text: str) -> str:
    from nsst.search.diagrams import run_diagram
    from nsst.translation.guidance import SearchOptions
    from nsst.translation.line_translator import LineTranslator

    hypotheses = LineTranslator(translator, options=SearchOptions(wants_run=True)).line(text).hypotheses
    if not hypotheses or not hypotheses[0].run:
        raise NsstError("this sentence has no run; nsst inspect --why tells why")
    return run_diagram(hypotheses[0].run)

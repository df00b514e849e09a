"""Look inside a trained model, or a rule file. Ask one of --word, --state, --why and --run."""

from argparse import Namespace
from collections.abc import Iterator
from itertools import islice

from nsst.errors import NsstError
from nsst.files.atomic import write_lines
from nsst.files.text import STANDARD_STREAM
from nsst.stages.choosing import chosen_system
from nsst.stages.context import Context
from nsst.stages.options import Parser, positive, typed_text

_LONGEST_PICTURE = 200


def add_options(parser: Parser) -> None:
    question = parser.add_mutually_exclusive_group(required=True)
    question.add_argument("--word", type=typed_text, help="the rules that read a source word")
    question.add_argument("--state", type=int, metavar="N", help="an HMM state's typical words and successors")
    question.add_argument(
        "--why", type=typed_text, metavar="TEXT", help="why the basic system finds no run for a sentence"
    )
    question.add_argument("--run", type=typed_text, metavar="TEXT", help="a sentence's run as an SVG picture")
    parser.add_system_choice()
    parser.add_settings("--states")
    parser.add_argument("--top", type=positive, default=20, metavar="N", help="how many rules or words (default: 20)")
    parser.add_path("--output", "where the answer goes (default: stdout)", default=STANDARD_STREAM)
    parser.add_config_options()


def run(options: Namespace) -> None:
    if options.why is not None and options.system not in (None, "basic"):
        raise NsstError(f"the {options.system} system translates every sentence; --why is about the basic one")
    context = Context.from_options(options)
    if options.state is not None:
        answer = _state(context)
    elif options.why is not None:
        options.system = "basic"
        answer = _why(context)
    else:
        if not options.system and not options.rules:
            options.system = next((s for s in ("factored", "basic") if s in context.settings.systems), "phrase")
        if options.system == "phrase":
            raise NsstError("the phrase system is no transducer; its table is extract/phrase.table.gz")
        answer = _word(context) if options.word is not None else _picture(context)
    write_lines(options.output, list(answer))


def _state(context: Context) -> Iterator[str]:
    from nsst.hmm.tagger import Tagger

    state, top = context.options.state, context.options.top
    tagger = Tagger.load(context.layout.tokenizer, context.layout.hmm(context.single_states()))
    if not 0 <= state < tagger.hmm.states:
        raise NsstError(f"there is no state {state}; this HMM's are 0 to {tagger.hmm.states - 1}")
    yield f"State {state} opens {tagger.hmm.start[state]:.1%} of sentences.\n\nword\tprobability"
    yield from (f"{word}\t{probability:.4f}" for word, probability in tagger.typical_words(state, top))
    yield "\nnext state\tprobability\tits words"
    for after, probability in tagger.successors(state, min(top, 8)):
        yield f"{after}\t{probability:.4f}\t{' '.join(word for word, _ in tagger.typical_words(after, 5))}"


def _word(context: Context) -> Iterator[str]:
    from nsst.transducer.basic.decoder import BasicDecoder
    from nsst.transducer.basic.rules import TOKEN, format_rules
    from nsst.transducer.factored.decoder import FactoredDecoder
    from nsst.transducer.factored.rules import RULE_HEADER, rule_lines
    from nsst.translation.loading import load_translator

    translator = load_translator(chosen_system(context))
    asked = context.options.word.split()
    top = context.options.top
    if not asked:
        raise NsstError("--word needs a word")
    decoder, words = translator.decoder, translator.units(asked)[0]
    if words != asked:
        yield f"# read as: {' '.join(words)}"
    for word in words:
        if isinstance(decoder, BasicDecoder):
            own = decoder.rules.table[decoder.rules.table[:, TOKEN] == decoder.token(word)]
            reader = word if decoder.token(word) else f"*, since {word} has none of its own"
            yield f"# {len(own):,} rules for {reader}\n# state\tword\tassignment\tnext state\tcount"
            yield from format_rules(decoder.rules, own[:top])
        elif isinstance(decoder, FactoredDecoder) and word in decoder.word_counts():
            model = decoder.model
            yield RULE_HEADER
            yield from islice(
                rule_lines(model.rules, model.source_words.index(word), model.source_words, model.target_words), top
            )
        else:
            yield f"# {word} has no rules, so it is copied"


def _why(context: Context) -> Iterator[str]:
    from nsst.transducer.basic.decoder import BasicDecoder
    from nsst.transducer.basic.diagnosis import why_no_run
    from nsst.translation.loading import load_translator

    choice = chosen_system(context)
    translator = load_translator(choice)
    assert isinstance(translator.decoder, BasicDecoder)
    yield f"Decoder: rules {'must' if choice.configuration.match_registers else 'need not'} match the registers held."
    words = translator.preparation.truecase(translator.preparation.tokens(context.options.why))
    yield from why_no_run(translator.decoder, words)


def _picture(context: Context) -> Iterator[str]:
    from nsst.report.diagrams import run_diagram
    from nsst.translation.loading import load_translator
    from nsst.translation.translator import Wishes

    found = load_translator(chosen_system(context)).translate(context.options.run, Wishes(wants_run=True)).hypotheses
    if not found or not found[0].run:
        raise NsstError("this sentence has no run; nsst inspect --why tells why")
    if len(found[0].run) > _LONGEST_PICTURE:
        raise NsstError(f"a picture is limited to {_LONGEST_PICTURE} words; use nsst translate --trace")
    yield run_diagram(found[0].run)

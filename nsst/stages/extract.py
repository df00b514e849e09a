"""Learn each system's rules from pairs and their links. Links that are not total are made total.

With --output, one system is extracted: the only one of --systems, or else basic. The factored and the
phrase system write their readable files beside the binary one.
"""

import logging
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any

from nsst.errors import NsstError
from nsst.files.atomic import write_lines
from nsst.files.records import write_record
from nsst.settings.layout import Configuration, alignment_of, configurations, statistics_of
from nsst.stages.context import Context, Job
from nsst.stages.options import Parser
from nsst.stages.reading import corpus_sizes, encoding_of

if TYPE_CHECKING:
    from nsst.alignment.links import Links
    from nsst.corpus.pairs import Pairs
    from nsst.tuning.corpus_weights import Corpora

log = logging.getLogger(__name__)

# The endings of each system's files, the one that translation reads first; and the settings it depends on.
_ENDINGS = {"basic": ["rules"], "factored": ["npz", "rules"], "phrase": ["npz", "table.gz", "reordering.gz"]}
_SETTINGS = {
    "basic": [],
    "factored": [
        "factored.registers",
        "factored.outputs",
        "factored.step_order",
        "factored.state_order",
        "factored.cluster_order",
        "network",
        "seed",
    ],
    "phrase": ["phrase.max_length"],
}


def add_options(parser: Parser) -> None:
    parser.add_path("--input", "pairs (default: the work directory's)", "PAIRS")
    parser.add_path("--links", "their links")
    parser.add_path("--hmm", "the HMM")
    parser.add_path("--tokenizer", "its tokenizer (default: tokenizer.pkl beside the HMM)")
    parser.add_path("--output", "where the rules go")
    parser.add_stage_options()


def plan(context: Context) -> Iterator[Job]:
    settings, layout = context.settings, context.layout
    models = list(dict.fromkeys(c._replace(match_registers=None) for c in configurations(settings)))
    if context.is_standalone:
        system = settings.systems[0] if len(settings.systems) == 1 else "basic"
        models = [Configuration(system, None if context.path("hmm") else context.single_states())]
    for model in models:
        alignment, endings = alignment_of(model.system, settings), _ENDINGS[model.system]
        inputs = {
            "pairs": context.path("input") or layout.pairs(alignment.units),
            "links": context.path("links") or layout.links(alignment),
        }
        if model.system != "phrase":
            inputs["hmm"] = context.path("hmm") or layout.hmm(model.states)
            inputs["tokenizer"] = context.path("tokenizer") or inputs["hmm"].with_name(layout.tokenizer.name)
        reads = context.reads(*_SETTINGS[model.system])
        if settings.corpus.extra and not context.path("input"):
            inputs["sizes"] = layout.split_counts
            reads |= context.reads("corpus.combine") if model.system != "basic" else {}
        main = context.path("output") or layout.model(model, endings[0])
        if model.system == "phrase" and (table := settings.phrase.table):
            reordering = settings.phrase.reordering_table
            inputs = {"table": table, **({"reordering": reordering} if reordering else {})}
            work = partial(_read_moses_tables, inputs, main, encoding_of(context, table))
            yield Job(model.model, inputs, [main, statistics_of(main)], context.reads("encoding"), work)
            continue
        outputs = [main, *(main.with_name(f"{main.name.removesuffix('.npz')}.{ending}") for ending in endings[1:])]
        work = partial(_extract, context, model.system, inputs, outputs)
        yield Job(model.model, inputs, [*outputs, statistics_of(main)], reads, work)


def _extract(context: Context, system: str, inputs: dict[str, Path], outputs: list[Path]) -> None:
    from nsst.alignment.links import read_links_of
    from nsst.corpus.pairs import read_pairs
    from nsst.tuning.corpus_weights import Corpora

    pairs = read_pairs(inputs["pairs"], encoding_of(context, inputs["pairs"]), context.settings.source)
    links = read_links_of(inputs["links"], pairs, inputs["pairs"], encoding_of(context, inputs["links"]))
    corpora = Corpora(
        corpus_sizes(inputs["sizes"]) if "sizes" in inputs else [pairs.size], context.settings.corpus.combine
    )
    if sum(corpora.sizes) > pairs.size:
        raise NsstError(f"{inputs['pairs']} is from another run than {inputs['sizes']}; rerun the stage pair")
    if not (pairs.source.sentences.lengths * pairs.target.sentences.lengths).any():
        raise NsstError(f"{inputs['pairs']} holds no pair with words on both sides")
    figures = {"basic": _basic, "factored": _factored, "phrase": _phrase}[system](
        context, pairs, links, corpora, inputs, outputs
    )
    if outputs[0].is_file():
        write_record(statistics_of(outputs[0]), figures)
    for name, weights in figures.get("corpus_weights", {}).items() if len(corpora.sizes) > 1 else ():
        log.info("weights of the corpora in %s: %s", name, ", ".join(f"{weight:.3f}" for weight in weights))


def _basic(
    context: Context, pairs: "Pairs", links: "Links", corpora: "Corpora", inputs: dict[str, Path], outputs: list[Path]
) -> dict[str, Any]:
    from nsst.alignment.lexicon import Lexicon
    from nsst.alignment.total import make_total
    from nsst.hmm.tagger import Tagger, tokens_of
    from nsst.transducer.basic.extraction import extract_rules
    from nsst.transducer.basic.rules import rule_file_lines

    pairs, links = pairs.between(0, sum(corpora.sizes)), links.between(0, sum(corpora.sizes))
    tagger = Tagger.load(inputs["tokenizer"], inputs["hmm"])
    owners = make_total(pairs, links, Lexicon.learn(pairs, links), one_piece=False)
    states = tagger.states_of_text(pairs.source, context.workers).values
    tokens = tokens_of(tagger.tokenizer, pairs.source)
    rules, figures = extract_rules(tokens, tagger.tokenizer.words, states, pairs.target, owners)
    write_lines(outputs[0], rule_file_lines(rules))
    log.info("%s rules, each seen %.2f times on average", f"{rules.size:,}", figures["rules"]["all"]["mean_count"])
    return figures


def _factored(
    context: Context, pairs: "Pairs", links: "Links", corpora: "Corpora", inputs: dict[str, Path], outputs: list[Path]
) -> dict[str, Any]:
    from nsst.hmm.tagger import Tagger
    from nsst.transducer.factored.rules import rule_file_lines
    from nsst.transducer.factored.training import Material, train_factored

    tagger = Tagger.load(inputs["tokenizer"], inputs["hmm"])
    states = tagger.states_of_text(pairs.source, context.workers).values
    material = Material(pairs, links, corpora, states, tagger.hmm.states, {"hmm": tagger.fingerprint})
    log.info("learning the outputs, the sequence models and %d networks", context.settings.network.members)
    model, figures = train_factored(material, context.settings, context.workers)
    model.save(outputs[0])
    write_lines(outputs[1], rule_file_lines(model.rules, model.source_words, model.target_words))
    log.info("%s outputs of %s words", f"{figures['rules']:,}", f"{len(model.source_words):,}")
    return figures


def _phrase(
    context: Context, pairs: "Pairs", links: "Links", corpora: "Corpora", inputs: dict[str, Path], outputs: list[Path]
) -> dict[str, Any]:
    from nsst.phrase.training import train_phrases

    figures = train_phrases(pairs, links, corpora, context.settings.phrase.max_length, outputs, context.workers)
    log.info("%s phrase pairs", f"{figures['rules']:,}")
    return figures


def _read_moses_tables(inputs: dict[str, Path], output: Path, encoding: str | None) -> None:
    from nsst.phrase.moses_reader import convert_tables

    size = convert_tables(inputs["table"], inputs.get("reordering"), output, encoding)
    write_record(statistics_of(output), {"rules": size})

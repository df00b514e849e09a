"""The stages as commands: each one's own options, and running it."""

import logging
import os
from argparse import Namespace

from nsst.base.files.lock import INHERITED_LOCK
from nsst.base.files.text import STANDARD_STREAM
from nsst.cli.invocation import context_of, refuse, require_effect, require_named_inputs, require_used
from nsst.cli.options import Parser
from nsst.errors import NsstError
from nsst.pipeline.cleaned_text import encoding_of
from nsst.pipeline.context import Context
from nsst.pipeline.jobs import explain, jobs_of, run_jobs
from nsst.pipeline.raw_text import check_sources, require_new_files

log = logging.getLogger(__name__)


def add_options(parser: Parser) -> None:
    """Declare the options of the stage that `parser.command` names, then those that all stages share."""
    match parser.command:
        case "download":
            parser.add_settings("--europarl")
        case "import":
            parser.add_path("places", "directories or files; needs --output", "PATH", nargs="*")
            parser.add_settings("--documents", "--pattern")
            parser.add_path("--output", "write PREFIX.de, PREFIX.en and the counts in PREFIX.json", "PREFIX")
            parser.add_setting("--dictionary", "documents.dictionary", "FILE", "known translations: word, tab, word")
        case "clean":
            parser.add_path("--input", "raw text")
            parser.add_path("--output", "where the tokens go")
            parser.add_argument("--language", metavar="LANG", help="the language of --input (default: the source)")
            parser.add_setting("--profile", "clean.profile", "NAME", "unicode (default), or strict, as published")
            parser.add_corpus_options()
        case "split":
            parser.add_path("--input", "a cleaned corpus (default: the work directory's)", "PREFIX")
            parser.add_path("--output", "where train.*, dev.* and test.* go", "DIR")
            parser.add_settings("--step-size")
        case "train-hmm":
            parser.add_path("--input", "cleaned source text (default: the training split)")
            parser.add_path("--dev-input", "cleaned held-out text, for its likelihood curve")
            parser.add_path("--output", "where the HMM goes, as .npz")
            parser.add_path("--tokenizer", "where the tokenizer goes (default: tokenizer.pkl beside the HMM)")
            parser.add_setting("--iterations", "hmm.iterations", "N", "of Baum-Welch")
            parser.add_setting("--threshold", "hmm.threshold", "N", "words seen at most N times are token 0")
        case "pair":
            help = "cleaned source and target text (default: the training split)"
            parser.add_path("--input", help, ("SOURCE", "TARGET"), nargs=2)
            parser.add_path("--output", "where the pairs go")
        case "align":
            parser.add_path("--input", "pairs (default: the work directory's)", "PAIRS")
            parser.add_path("--output", "where the links go (default with --input: stdout)")
            help = "fast-align or agreement, for every system (default with --input: fast-align)"
            parser.add_setting("--method", "align.method align.basic_method", "NAME", help)
            parser.add_switch("--null-word", "align.null_word", "let fast-align leave words unlinked")
            parser.add_switch("--reverse", "align.reverse", "let fast-align link each source word instead")
            help = "run fast-align both ways: intersection, union, grow-diag or grow-diag-final-and"
            parser.add_setting("--symmetrise", "align.symmetrise", "HOW", help)
            parser.add_setting(
                "--binary", "align.binary", "PROGRAM", "your own fast_align, in place of the built-in one"
            )
            parser.add_setting("--links", "align.links", "FILE", "links from another aligner, to check and use")
            parser.add_path("--save", "also write what the aligner has learned into this file")
            parser.add_path("--load", "align with a saved aligner and its settings, and learn nothing")
            parser.add_path("--gold", "print the error rate against these gold links, which belong to the last pairs")
        case "train-lm":
            parser.add_path("--input", "prepared target text (default: the training split)")
            parser.add_path("--output", "where the ARPA file goes; the binary table goes beside it, as .npz")
            parser.add_setting("--order", "lm.order", "N", "from 1 to 6")
            parser.add_setting(
                "--extra-text", "lm.extra_text", "FILE", "more target text; may be repeated", action="append"
            )
            parser.add_setting("--arpa", "lm.arpa", "FILE", "use this model in place of training one")
            parser.add_path("--dev-input", "report the perplexity of this prepared text (default: the dev split)")
        case "fine-tune":
            parser.add_settings("--pretrained")
            parser.add_setting("--minutes", "pretrained.minutes", "N", "the most time that it may take")
        case "extract":
            parser.add_path("--input", "pairs (default: the work directory's)", "PAIRS")
            parser.add_path("--links", "their links")
            parser.add_path("--hmm", "the HMM")
            parser.add_path("--tokenizer", "its tokenizer (default: tokenizer.pkl beside the HMM)")
            parser.add_path("--output", "where the rules go")
        case "tune":
            help = "prepared source and target text (default: the dev split)"
            parser.add_path("--input", help, ("SOURCE", "TARGET"), nargs=2)
            parser.add_path("--output", "where the weights go")
            parser.add_path("--rules", "the system's .npz file, as extract wrote it")
            parser.add_model_files()
            parser.add_setting("--method", "tune.method", "NAME", "expected-bleu (default) or mert")
            parser.add_setting("--runs", "tune.runs", "N", "tune N times, report the spread and keep the best")
        case "report":
            parser.add_path("--output", "where the page goes; figures and tables go into a folder of the same name")
    parser.add_stage_options()


def run(options: Namespace) -> None:
    """Run a stage as a command. `clean` and `align` write to stdout when they are given only an input."""
    is_cleaning = options.command == "clean"
    is_aligning = options.command == "align"
    cleans_one_file = is_cleaning and (options.input or options.language)
    aligns_one_file = is_aligning and options.input and not options.work_dir
    if cleans_one_file or aligns_one_file:
        options.output = options.paths.setdefault("output", STANDARD_STREAM)
    if is_aligning and options.load:
        refuse(options, "--method --null-word --reverse --symmetrise --binary --links", "with --load")
    if is_aligning and options.output and options.method:
        del options.changes["--method"]["align.method"]  # one output takes the published system's method
    context = context_of(options)
    if is_cleaning and not context.is_standalone:
        check_sources(context)
    if is_aligning and options.gold:
        _align_and_score(options, context)
    else:
        run_stage(options, context)


def run_stage(options: Namespace, context: Context) -> None:
    """Refuse options that would have no effect, then run the stage's jobs that are not fresh."""
    stage = options.command
    jobs = list(jobs_of(stage, context))
    used = (path for job in jobs for path in (*job.inputs.values(), *job.outputs))
    require_used(options, options.paths.keys() - {"output", "places", "gold"}, used)
    written = {path for job in jobs for path in job.outputs}
    require_named_inputs(options, (path for job in jobs for path in job.inputs.values() if path not in written))
    if context.is_standalone:
        require_effect(options, context, lambda other: [job._replace(run=print) for job in jobs_of(stage, other)])
    else:
        require_new_files(context)
    if options.dry_run:
        print(*explain([stage], context), sep="\n")
        return
    if not jobs and INHERITED_LOCK not in os.environ:
        log.info("nothing to do for this corpus and these systems; see nsst %s --help", stage)
    run_jobs(stage, jobs, context)


def _align_and_score(options: Namespace, context: Context) -> None:
    from nsst.models.alignment.error_rate import read_gold, score_alignment
    from nsst.models.alignment.links import read_links

    if options.output in (None, STANDARD_STREAM):
        raise NsstError("--gold prints its scores, so the links need a file: add --output FILE")
    gold = read_gold(options.gold, encoding_of(context, options.gold))
    run_stage(options, context)
    if not options.dry_run:
        links = list(read_links(options.output).each())
        if len(gold) > len(links):
            raise NsstError(f"{options.gold} has {len(gold)} lines but there are only {len(links)} pairs")
        scores = score_alignment(links[len(links) - len(gold) :], gold)
        print("precision {:.1%}, recall {:.1%}, error rate {:.1%}".format(*scores))

"""The list of commands.

A command's module has `add_options(parser)`. A stage also has `plan(context)`, which yields its jobs;
a command that does something else has `run(options)`. Heavy packages are imported where the work is
done, so that finding everything fresh takes no time.
"""

from importlib import import_module
from types import ModuleType

STAGES = {
    "download": "fetch Europarl",
    "import": "make a corpus from paired documents, TMX or TSV",
    "clean": "turn raw text into tokens",
    "split": "choose training, dev and test pairs; filter and truecase",
    "train-hmm": "learn the tokenizer and the HMM of the source side",
    "pair": "write `source ||| target` pairs, with compounds split where needed",
    "align": "link the words of each pair",
    "train-lm": "learn the language model of the target side",
    "extract": "learn each system's rules from the links",
    "tune": "weigh each system's features on dev",
    "translate": "translate your text with --model, or else dev and test",
    "evaluate": "score translations",
    "report": "write report.html",
}
COMMANDS = STAGES | {
    "align-sentences": "align the sentences of two texts",
    "inspect": "look inside a model: a word's rules, a state, a run, a dead end",
    "automaton": "export and transform automata",
    "summary": "print a work directory's results",
    "start": "",  # run_experiments.sh's own
}


def module_of(command: str) -> ModuleType:
    name = "import_documents" if command == "import" else command.replace("-", "_")
    return import_module(f"nsst.stages.{name}")

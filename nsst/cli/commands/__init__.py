"""The commands. Private to nsst.

A command's module has `add_options(parser)` and `run(options)`, which may return an exit code. The stages that have no
module here share `stages`.
"""

from nsst.pipeline.stage_table import STAGES

COMMANDS = STAGES | {
    "run": "run all stages, as run_experiments.sh does",
    "compare": "set finished work directories side by side, with spreads and significance",
    "export": "write a trained model into one file",
    "learn": "teach a model your corrections; list or undo its lessons",
    "update": "keep all files of a project translated: draft what is new, keep and learn what people wrote",
    "check": "find errors and doubtful translations in files, journals or a project",
    "simulate": "show what learning gains on your own text",
    "coverage": "say how much of a text a model knows, and what to translate by hand first",
    "savings": "compare a draft with its reviewed file: how much was left to do",
    "serve": "translate over HTTP, for CAT tools and in a browser",
    "align-sentences": "align the sentences of two texts",
    "inspect": "look inside a model: a word's rules, a state, a run, a dead end",
    "transducer": "search, weigh, re-estimate, draw and export a transducer",
    "automaton": "export and transform automata",
    "summary": "print a work directory's results",
    "start": "",  # run_experiments.sh's own
}

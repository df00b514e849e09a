"""Options that several commands share."""

import argparse
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from nsst.base.files.text import tidy
from nsst.base.settings.layers import Layer
from nsst.errors import NsstError
from nsst.systems.registry import SYSTEMS, presets, schema

# Flag: the setting, the placeholder, the help.
_SETTING_FLAGS = {
    "--source": ("source", "LANG", "the source language and file ending"),
    "--target": ("target", "LANG", "the target language and file ending"),
    "--encoding": ("encoding", "NAME", "the encoding of your files, where it cannot be told"),
    "--systems": ("systems", "LIST", "any of " + ",".join(sorted(SYSTEMS))),
    "--states": ("states", "LIST", "numbers of HMM states, as in 54,100,200"),
    "--europarl": ("corpus.europarl", "PAIR", "download Europarl v7, as in de-en, and use the published split"),
    "--corpus": ("corpus.prefix", "PREFIX", "PREFIX.de and PREFIX.en, split for you"),
    "--documents": (
        "corpus.documents",
        "PATH",
        "a directory of paired documents, or a file of pairs such as TMX or PO",
    ),
    "--pattern": ("documents.pattern", "PATTERN", "how documents are named, as in {id}.{lang}.xml"),
    "--train": ("corpus.train", "PREFIX", "your own training split"),
    "--dev": ("corpus.dev", "PREFIX", "your own dev split"),
    "--test": ("corpus.test", "PREFIX", "your own test split"),
    "--pretrained": (
        "pretrained.model",
        "NAME",
        "build on a translation network: its name on the Hugging Face hub, or a folder",
    ),
    "--source-text": ("corpus.source_text", "PATH", "with --pretrained and no pairs: your untranslated file or folder"),
    "--subset": ("corpus.subset", "N", "use the first N pairs, before any split"),
    "--step-size": ("split.step_size", "N", "train on every N-th pair"),
}


def positive(text: str) -> int:
    if not text.isdecimal() or not 1 <= int(text) <= 1_000_000:
        raise argparse.ArgumentTypeError(f"must be a whole number from 1 to 1000000, not {text!r}")
    return int(text)


def share(text: str) -> float:
    """A number from 0 to 1, or a percentage."""
    with suppress(ValueError):
        value = float(text.removesuffix("%")) / (100 if text.endswith("%") else 1)
        if 0 <= value <= 1:
            return value
    raise argparse.ArgumentTypeError(f"must be from 0 to 1, as in 0.6, or a percentage, as in 60%, not {text!r}")


def typed_text(argument: str) -> str:
    """Text on the command line; what the locale cannot read is taken for UTF-8."""
    return tidy(argument.encode(errors="surrogateescape").decode(errors="replace").replace("\n", " "))


class Parser(argparse.ArgumentParser):
    def __init__(self, command: str, description: str | None) -> None:
        program = "run_experiments.sh" if command == "start" else f"nsst {command}"
        formatter = argparse.RawDescriptionHelpFormatter
        super().__init__(program, description=description, formatter_class=formatter, allow_abbrev=False)
        self._shared = self.add_argument_group("options that the commands share")
        self._settings: dict[str, tuple[str, list[str]]] = {}  # by destination: the flag and its settings' keys
        self._paths: list[str] = []
        self.command = command
        self.set_defaults(set=[], config=None)

    def parse(self, arguments: Sequence[str]) -> argparse.Namespace:
        """Besides each option's value: `paths`, the `flags` that were typed, and the `changes` that each makes."""
        options = self.parse_intermixed_args(arguments)
        known = schema()
        options.command = self.command
        options.flags = {argument.partition("=")[0] for argument in arguments}
        options.shared_flags = {flag for action in self._shared._group_actions for flag in action.option_strings}
        options.paths = {name: path for name in self._paths if (path := getattr(options, name))}
        changes: dict[str, Layer] = {"--preset": presets().get(getattr(options, "preset", ""), {})}
        for name, (flag, keys) in self._settings.items():
            if (value := getattr(options, name)) is not None:
                changes[flag] = {key: known.checked(key, value) for key in keys}
        options.changes = changes | {f"--set {text}": known.parse_override(text) for text in options.set}
        options.configured = known.read(options.config) if options.config else {}
        return options

    def error(self, message: str) -> NoReturn:
        raise NsstError(f"{message}; see {self.prog} --help")

    def add_journal(self, may_be_off: bool = True) -> None:
        """`--learned` and `--no-learned`. The option `learned` is then a path, or whether to use the model's own."""
        choice = self.add_mutually_exclusive_group()
        help = "the journal of lessons (default: MODEL.lessons.jsonl, or lessons.jsonl in a work directory)"
        choice.add_argument("--learned", type=Path, default=True, metavar="FILE", help=help)
        if may_be_off:
            choice.add_argument("--no-learned", dest="learned", action="store_false", help="use no lessons")

    def add_path(self, flag: str, help: str, metavar: Any = "FILE", **options: Any) -> None:
        self._paths.append(self.add_argument(flag, type=Path, metavar=metavar, help=help, **options).dest)

    def add_setting(self, flag: str, keys: str, metavar: str, help: str, shared: bool = False, **options: Any) -> None:
        action = (self._shared if shared else self).add_argument(flag, metavar=metavar, help=help, **options)
        self._settings[action.dest] = flag, keys.split()

    def add_switch(self, flag: str, key: str, help: str, shared: bool = False) -> None:
        self.add_setting(flag, key, "", help, shared, action="store_const", const="true")

    def add_settings(self, *flags: str, shared: bool = False) -> None:
        for flag in flags:
            self.add_setting(flag, *_SETTING_FLAGS[flag], shared)

    def add_corpus_options(self) -> None:
        self.add_settings("--europarl", "--corpus", "--documents", "--pattern", "--train", "--dev", "--test")
        self.add_settings("--source-text", "--subset", "--step-size")
        help = "a journal that nsst learn wrote, to train on as part of the corpus; may be repeated"
        self.add_setting("--lessons", "corpus.lessons", "FILE", help, action="append")
        help = "a corpus from another domain to train on as well; may be repeated"
        self.add_setting("--extra", "corpus.extra", "PREFIX", help, action="append")
        help = "a table of words and their senses, such as XLSX or CSV, which the model always learns"
        self.add_setting("--dictionary", "corpus.dictionary", "FILE", help)
        help = "text or a document in the target language alone; may be repeated"
        self.add_setting("--monolingual", "corpus.monolingual", "FILE", help, action="append")

    def add_system_choice(self, takes_rules: bool = True) -> None:
        self.add_argument("--model", type=Path, metavar="M", help="a work directory, or a model that nsst export wrote")
        self.add_argument("--system", choices=sorted(SYSTEMS), help="default: the best on dev")
        help = "whether a basic rule must read exactly the registers held (default: as is best on dev)"
        self.add_argument("--match-registers", action=argparse.BooleanOptionalAction, help=help)
        self.set_defaults(rules=None)
        if takes_rules:
            self.add_path("--rules", "a rule file, or the .npz file that extract wrote")

    def add_model_files(self) -> None:
        self.add_path("--lm", "the language model's .npz file")
        self.add_path("--hmm", "the HMM")
        self.add_path("--tokenizer", "its tokenizer (default: tokenizer.pkl beside the HMM)")

    def add_config_options(self) -> None:
        add = self._shared.add_argument
        add("--work-dir", type=Path, metavar="DIR", help="where results are kept (default: ./output)")
        add("--config", type=Path, metavar="FILE", help="your settings, in the shape of config.yaml")
        add("--set", action="append", default=[], metavar="KEY=VALUE", help="change one setting of config.yaml")
        self.add_settings("--source", "--target", "--encoding", shared=True)
        self.add_running_options()

    def add_running_options(self) -> None:
        add = self._shared.add_argument
        add("--jobs", type=positive, metavar="N", help="cores to use (default: all)")
        add("--debug", action="store_true", help="show the traceback of an error")

    def add_stage_options(self) -> None:
        self.add_config_options()
        self.add_settings("--systems", "--states", shared=True)
        self.add_switch("--pretokenized", "pretokenized", "no cleaning, recasing or detokenising", shared=True)
        add = self._shared.add_argument
        add(
            "--preset",
            choices=list(presets()),
            help="best: the best quality, in an hour; quick: twice the speed; report: the published experiment",
        )
        add("--scheduler", metavar="ADDRESS", help="run Baum-Welch, alignment and translation on this Dask cluster")
        add("--force", action="store_true", help="run even if the results are fresh")
        add("--dry-run", action="store_true", help="say what would run and why; change nothing")

"""The stages in their order, and the one in whose name the log speaks."""

from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module
from types import ModuleType

STAGES = {
    "download": "fetch Europarl",
    "import": "make a corpus from paired documents, TMX or TSV, or for --source-text",
    "clean": "turn raw text into tokens",
    "back-translate": "for --monolingual: translate that text back, and try whether it helps",
    "split": "choose training, dev and test pairs; filter and truecase",
    "train-hmm": "learn the tokenizer and the HMM of the source side",
    "pair": "write `source ||| target` pairs, with compounds split where needed",
    "align": "link the words of each pair",
    "train-lm": "learn the language model of the target side",
    "train-seq2seq": "for --preset best: train networks that translate whole sentences",
    "fine-tune": "for --pretrained: fetch that network, and fine-tune it on the training pairs",
    "extract": "learn each system's rules from the links",
    "tune": "weigh each system's features on dev",
    "translate": "translate your text with --model, or else dev and test",
    "evaluate": "score translations",
    "curve": "for --curve: score the translator on a quarter and on half of the pairs",
    "retrain": "for --train-on-all: train the translator again, with dev and test",
    "report": "write report.html",
}

# The last is the command or stage whose name the log's lines bear.
speakers = ["nsst"]


def module_of(stage: str) -> ModuleType:
    return import_module(
        "nsst.pipeline.stages." + ("import_documents" if stage == "import" else stage.replace("-", "_"))
    )


@contextmanager
def speaking_as(name: str) -> Iterator[None]:
    speakers.append(name)
    try:
        yield
    finally:
        speakers.pop()

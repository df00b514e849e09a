"""Train the networks that --preset best adds: they translate whole sentences, and judge the transducer's runs.

This stage needs PyTorch; what it writes does not. After a kill, it goes on from its last checkpoint.
"""

import json
from collections.abc import Iterator
from importlib.util import find_spec

from nsst.base.files.records import write_record
from nsst.base.files.stamps import digest
from nsst.base.files.text import require_same_length
from nsst.base.settings.layout import statistics_of
from nsst.errors import NsstError
from nsst.models.seq2seq.settings import TRAINING_SETTINGS, Seq2SeqSettings
from nsst.pipeline.cleaned_text import corpus_sizes, read_tokens
from nsst.pipeline.context import Context, Job, progress
from nsst.translation.choice import choices

_REVISION = 1


def plan(context: Context) -> Iterator[Job]:
    """One job, if any system uses the networks. All numbers of states share them."""
    settings = context.settings
    layout = context.layout
    choice = next((choice for choice in choices(layout, settings) if "seq2seq" in choice.files), None)
    if choice is None:
        return
    alignment = choice.system.alignment(settings)
    inputs = {
        "pairs": layout.pairs(alignment.units),
        "links": layout.links(alignment),
        "sizes": layout.split_counts,
        "source": layout.split("dev", settings.source),
        "target": layout.split("dev", settings.target),
    }
    if "compounds" in choice.files:
        inputs["compounds"] = choice.files["compounds"]
    output = choice.files["seq2seq"]
    reads = context.reads(*TRAINING_SETTINGS, "seed")
    yield Job("networks", inputs, [output, statistics_of(output)], reads, _train, _REVISION)


def require_framework() -> None:
    """Raise an error that says how to install PyTorch, if it is missing."""
    if not find_spec("torch"):
        raise NsstError(
            "--preset best trains with PyTorch; run ./install.sh best, or install nsst with its extra [best]"
        )


def _train(context: Context, job: Job) -> None:
    require_framework()
    from nsst.models.alignment.links import read_links_of
    from nsst.models.seq2seq.training import Checkpoints, Lessons, train_networks
    from nsst.text.corpora.compounds import CompoundSplitter
    from nsst.text.corpora.encoded import encode
    from nsst.text.corpora.pairs import Pairs, read_pairs

    settings = context.settings
    inputs = job.inputs
    output, statistics = job.outputs
    network_settings = settings.of(Seq2SeqSettings)
    pairs = read_pairs(inputs["pairs"])
    sizes = corpus_sizes(inputs["sizes"])
    links = read_links_of(inputs["links"], pairs, inputs["pairs"], None)
    if sum(sizes) > pairs.size:
        raise NsstError(f"{inputs['pairs']} is from another run than {inputs['sizes']}; rerun the stage pair")
    sources = list(read_tokens(context, inputs["source"], settings.source))
    targets = list(read_tokens(context, inputs["target"], settings.target))
    require_same_length(inputs["source"], len(sources), inputs["target"], len(targets))
    if not sources:
        raise NsstError(f"{inputs['source']} is empty; the networks need dev sentences")
    if "compounds" in inputs:
        splitter = CompoundSplitter.load(inputs["compounds"])
        sources = [[part for word in words for part in splitter.split(word)] for words in sources]
    dev = Pairs(encode(sources), encode(targets))
    lessons = Lessons(pairs.between(0, sum(sizes)), links.between(0, sum(sizes)), sizes[0], dev)
    paths = [output.with_name(f"checkpoint-{member}.npz") for member in range(network_settings.members)]
    checkpoints = Checkpoints(paths, json.dumps([*map(digest, inputs.values()), job.settings, _REVISION]))
    with progress(total=1.0, bar_format="{l_bar}{bar}| {remaining} left") as bar:
        networks, losses = train_networks(
            lessons,
            network_settings,
            settings.seed,
            checkpoints,
            context.workers,
            lambda share: bar.update(share - bar.n),
        )
    networks.save(output)
    write_record(statistics, {"dev_losses": losses})
    for path in output.parent.glob("checkpoint-*.npz"):
        path.unlink()

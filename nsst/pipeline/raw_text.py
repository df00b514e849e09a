"""Where the raw text of a run is."""

from pathlib import Path

from nsst.base.files.bundled import SAMPLE_PREFIX, download_directory
from nsst.base.files.text import find_compressed
from nsst.base.settings.layers import Layer
from nsst.base.settings.schema import Settings
from nsst.errors import NsstError
from nsst.pipeline.context import Context
from nsst.systems.registry import remembered

# The key under which a job's settings say that the corpus is a network's translation of --source-text.
MADE_UP = "has made-up pairs"
_PREFIX_KEYS = [f"corpus.{name}" for name in ("prefix", "train", "dev", "test", "extra")]


def europarl_pair(settings: Settings) -> str:
    """Europarl's files are named xx-en whichever way one translates."""
    first, second = str(settings.corpus.europarl).split("-")
    return f"{second if first == 'en' else first}-en"


def europarl_prefix(settings: Settings) -> Path:
    return (settings.download.directory or download_directory()) / f"europarl-v7.{europarl_pair(settings)}"


def uses_sample(settings: Settings) -> bool:
    corpus = settings.corpus
    return not (corpus.europarl or corpus.documents or corpus.source_text or corpus.prefix or corpus.train)


def made_up_mark(settings: Settings) -> Layer:
    """For a job that treats made-up pairs apart. Real pairs have none, so that earlier results stay fresh."""
    return {MADE_UP: True} if settings.corpus.source_text else {}


def sides(prefix: Path, settings: Settings) -> tuple[Path, Path]:
    source, target = (Path(f"{prefix}.{language}") for language in (settings.source, settings.target))
    return find_compressed(source), find_compressed(target)


def raw_parts(context: Context) -> dict[str, tuple[Path, Path]]:
    """The files of `corpus`, and of `dev`, `test` and `extra-1` and so on where they are given."""
    settings, corpus = context.settings, context.settings.corpus
    main = corpus.prefix or corpus.train or SAMPLE_PREFIX
    if corpus.europarl:
        main = europarl_prefix(settings)
    elif corpus.documents or corpus.source_text:
        main = context.layout.imported
    prefixes = {"corpus": main, "dev": corpus.dev, "test": corpus.test}
    prefixes |= {f"extra-{number}": prefix for number, prefix in enumerate(corpus.extra, 1)}
    return {part: sides(prefix, settings) for part, prefix in prefixes.items() if prefix}


def check_sources(context: Context) -> None:
    """Refuse a corpus that cannot be read, before it replaces what the work directory remembers."""
    settings = context.settings
    if uses_sample(settings) and {settings.source, settings.target} != {"de", "en"}:
        raise NsstError("the bundled sample is German and English; name your text with --corpus PREFIX")
    if settings.corpus.source_text:
        _check_source_text(settings)
    require_new_files(context)
    if settings.corpus.lessons:
        _check_journals(settings)


def _check_source_text(settings: Settings) -> None:
    if not settings.pretrained.model:
        raise NsstError("--source-text needs a network that translates it; name one with --pretrained")
    corpus = settings.corpus
    needing_pairs = {
        "--dev": corpus.dev,
        "--test": corpus.test,
        "--monolingual": settings.back_translates,
        "--both-directions": settings.both_directions,
        "--train-on-all": settings.train_on_all,
        "--curve": settings.curve,
    }
    for flag in filter(needing_pairs.get, needing_pairs):
        raise NsstError(f"{flag} needs a corpus of real pairs, and --source-text makes its pairs up; leave one out")


def _check_journals(settings: Settings) -> None:
    from nsst.review.lessons.journal import read_lessons

    for journal in settings.corpus.lessons:
        read_lessons(journal, settings.source, settings.target)


def require_new_files(context: Context) -> None:
    """Refuse a setting that newly names a missing file. A file that the work directory remembers may have gone."""
    before = remembered(context.layout)
    for key, value in context.overrides.items():
        if value != before.get(key) and key != "download.directory":
            for path in value if isinstance(value, list) else [value]:
                if isinstance(path, Path):
                    _require(path, key, context.settings)


def _require(path: Path, key: str, settings: Settings) -> None:
    is_prefix = key in _PREFIX_KEYS
    for file in sides(path, settings) if is_prefix else [path]:
        if not file.exists():
            remedy = "a prefix is the path without the language ending, which --source and --target set"
            raise NsstError(f"{file} is missing; " + (remedy if is_prefix else f"check {key}"))

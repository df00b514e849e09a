"""A small corpus, a dictionary and monolingual text, all drawn from the training text of a larger set."""

import random
import subprocess
from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from pathlib import Path

from common import NSST

from nsst.api import clean

PAIRS = 2000
WORDS = 2000
MONOLINGUAL_LINES = 20_000
HELD_OUT = {"dev": 300, "test": 1000}
_MOST_SENSES = 3
_LEAST_SENSE_SHARE = 0.15

Pair = tuple[str, str]


def read(path: Path) -> list[str]:
    return path.read_text(encoding="utf-8").split("\n")[:-1]


def write(path: Path, lines: Iterable[str]) -> Path:
    path.write_text("".join(f"{line}\n" for line in lines), encoding="utf-8")
    return path


def draw(data_set: Path, languages: Pair, directory: Path) -> None:
    """Write the splits, and `dictionary.tsv` and `monolingual.txt` from the training pairs that are not drawn."""
    directory.mkdir(parents=True, exist_ok=True)
    pairs = list(zip(*(read(data_set / f"train.{language}") for language in languages), strict=True))
    random.Random(1).shuffle(pairs)
    for side, language in enumerate(languages):
        write(directory / f"train.{language}", (pair[side] for pair in pairs[:PAIRS]))
        for part, size in HELD_OUT.items():
            lines = read(data_set / f"{part}.{language}")
            write(directory / f"{part}.{language}", lines[::2][:size] if part == "dev" else lines[:size])
    rest = pairs[PAIRS:][:MONOLINGUAL_LINES]
    write(directory / "monolingual.txt", (target for _, target in rest))
    entries = _commonest_entries(_linked_words(rest, languages, directory))
    write(directory / "dictionary.tsv", map("\t".join, [languages, *entries]))


def _linked_words(pairs: Sequence[Pair], languages: Pair, directory: Path) -> Iterable[Pair]:
    """Each source word with the words that it is aligned to. A sentence's first word has no telling case."""
    tokens = [[clean(text, language).split() for text, language in zip(pair, languages, strict=True)] for pair in pairs]
    tokens = [sides for sides in tokens if all(0 < len(side) <= 80 and "|||" not in side for side in sides)]
    lowered = write(directory / "rest.pairs", (" ||| ".join(map(" ".join, sides)).lower() for sides in tokens))
    links = directory / "rest.links"
    subprocess.run([*NSST, "align", "--input", lowered, "--output", links, "--method", "agreement"], check=True)
    for (source, target), line in zip(tokens, read(links), strict=True):
        partners = defaultdict(list)
        for link in line.split():
            source_position, target_position = map(int, link.split("-"))
            partners[source_position].append(target_position)
        for position, linked in partners.items():
            words = [target[partner] for partner in sorted(linked)]
            if position and min(linked) and all(map(str.isalpha, [source[position], *words])):
                yield source[position], " ".join(words)


def _commonest_entries(linked: Iterable[Pair]) -> list[Pair]:
    """The commonest words, whether or not the small corpus has them, each with its usual translations."""
    translations: defaultdict[str, Counter[str]] = defaultdict(Counter)
    for word, translation in linked:
        translations[word][translation] += 1
    entries = []
    for word, counts in sorted(translations.items(), key=lambda entry: -entry[1].total())[:WORDS]:
        (first, _), *others = counts.most_common(_MOST_SENSES)
        further = [sense for sense, count in others if count >= max(2, _LEAST_SENSE_SHARE * counts.total())]
        entries.append((word, "; ".join([first, *further])))
    return sorted(entries)

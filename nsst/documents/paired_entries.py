"""What a document and its translation approve: each message by its key, and each paragraph as a whole."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import accumulate, groupby
from typing import NamedTuple

from nsst.documents.document import Messages, Passage
from nsst.documents.entries import Entry
from nsst.documents.formats.plural_forms import flags_of_form, target_forms
from nsst.documents.importing import AlignedDocuments
from nsst.text.markup import LINE_BREAK, Code, Piece, visible

# The end of a key that names a plural form, as in `files_few`, `files.few` or `files[few]`.
_FORM = re.compile(r"(?<=[_.\[])(?:zero|one|two|few|many)(?=\]?$)")
_ANY_FORM = re.compile(r"(?<=[_.\[])(?:zero|one|two|few|many|other)(?=\]?$)")
_SHORT_TEXT = 20  # characters, below which lengths tell little
_MOST_UNEVEN = 1.6
_LINK = re.compile(r"(?:^|[:<])(?:a|link|hyperlink|ulink|xref|ref)\b")


class _Block(NamedTuple):
    """The least run of aligned sentences that begins and ends with a paragraph on both sides."""

    sources: Sequence[Passage]
    targets: Sequence[Passage]
    groups: Sequence[tuple[range, range]]


class PairedText(NamedTuple):
    """The entries of a pair of documents."""

    paragraphs: list[Entry]
    sentences: list[Entry]  # they answer where a sentence stands in another paragraph
    unaligned: int  # groups of too many sentences, outside those paragraphs


def keyed_entries(sources: Messages, targets: Messages, language: str) -> Iterator[Entry]:
    """Each plural form of the translation is paired with the text that a draft in its `language` is made from."""
    for key in {**sources, **targets}:
        form = _FORM.search(key)
        plural = sources.get(_FORM.sub("other", key)) if form else None
        source = sources.get(key) or plural
        if form and form[0] == "one" and isinstance(source, str) and isinstance(plural, str):
            source = target_forms({"one": source, "other": plural}, language)["one"]
        if source:
            flags = flags_of_form(form[0]) if form and plural else ()
            yield paired_entry(source, targets.get(key, ""), key)._replace(flags=flags)


def plural_form_of(key: str, sources: Messages) -> tuple[str, str] | None:
    """If a key names a form of one of the source's plurals: the key of that plural's form `other`, and the category."""
    form = _ANY_FORM.search(key)
    if not form or any(_ANY_FORM.sub(category, key) not in sources for category in ("one", "other")):
        return None
    return _ANY_FORM.sub("other", key), form[0]


def paired_text(pair: AlignedDocuments, max_group: int) -> PairedText:
    """Paragraphs are paired in their order if the documents match so, and else by the alignment of their sentences."""
    sources = [sentence for paragraph in pair.sources for sentence in paragraph]
    targets = [sentence for paragraph in pair.targets for sentence in paragraph]
    paragraphs = []
    groups: list[tuple[range, range]] = []
    blocks = _blocks(pair)
    for block in _one_by_one(pair, blocks) if _match_one_by_one(pair) else _joined_where_even(blocks):
        if len(block.sources) == 1 and len(block.targets) == 2:
            paragraphs.append(_with_both_targets(block.sources[0], *block.targets))
        elif len(block.sources) == len(block.targets):
            passages = zip(block.sources, block.targets, strict=True)
            paragraphs += (paired_entry(source.content, target.content, source.context) for source, target in passages)
        else:
            groups += block.groups
            continue
        if len(block.sources) == 1 < len(block.groups):
            groups += (group for group in block.groups if len(group[0]) == 1 and 0 < len(group[1]) < max_group)
    aligned = [group for group in groups if sum(map(len, group)) <= max_group]
    sentences = [Entry(_joined(sources, source), _joined(targets, target)) for source, target in aligned]
    return PairedText(paragraphs, sentences, len(groups) - len(aligned))


def _with_both_targets(source: Passage, first: Passage, second: Passage) -> Entry:
    """A paragraph that became two. If they lack a line break of the source, it stands between them."""
    kept = _line_breaks(first) + _line_breaks(second)
    joint = _line_breaks(source)[len(kept) :][:1]
    both = [*_pieces(first.content), *joint, " ", *_pieces(second.content)]
    return paired_entry(source.content, both, source.context)


def _line_breaks(passage: Passage) -> list[Code]:
    return [piece for piece in _pieces(passage.content) if isinstance(piece, Code) and piece.name == LINE_BREAK]


def _blocks(pair: AlignedDocuments) -> Iterator[_Block]:
    sources = pair.source_passages
    targets = pair.target_passages
    source_starts = _paragraphs_by_start(pair.sources)
    target_starts = _paragraphs_by_start(pair.targets)
    first_source = first_target = 0
    groups = []
    for source, target in pair.groups:
        groups.append((source, target))
        if source.stop in source_starts and target.stop in target_starts:
            next_source = source_starts[source.stop]
            next_target = target_starts[target.stop]
            yield _Block(sources[first_source:next_source], targets[first_target:next_target], groups)
            first_source = next_source
            first_target = next_target
            groups = []


def _match_one_by_one(pair: AlignedDocuments) -> bool:
    """Whether they have one structure, and each paragraph is about as long as its like."""
    if not pair.have_same_outline or len(pair.sources) != len(pair.targets) or not pair.sources:
        return False
    sources, targets = ([sum(map(len, paragraph)) for paragraph in side] for side in (pair.sources, pair.targets))
    factor = sum(sources) / max(sum(targets), 1)
    lengths = (
        (source + _SHORT_TEXT, target * factor + _SHORT_TEXT) for source, target in zip(sources, targets, strict=True)
    )
    return all(max(both) < _MOST_UNEVEN * min(both) for both in lengths)


def _one_by_one(pair: AlignedDocuments, blocks: Iterator[_Block]) -> Iterator[_Block]:
    """A block for each paragraph. It has its sentences' groups only if their alignment agrees."""
    groups = {(*block.sources, *block.targets): block.groups for block in blocks if len(block.sources) == 1}
    for source, target in zip(pair.source_passages, pair.target_passages, strict=True):
        yield _Block([source], [target], groups.get((source, target), ()))


def _joined_where_even(blocks: Iterator[_Block]) -> Iterator[_Block]:
    """Short paragraphs are easily left unaligned. A run of such blocks is one if it has as many on both sides."""
    for is_even, group in groupby(blocks, lambda block: len(block.sources) == len(block.targets)):
        run = list(group)
        sources = [passage for block in run for passage in block.sources]
        targets = [passage for block in run for passage in block.targets]
        yield from run if is_even or len(sources) != len(targets) else [_Block(sources, targets, ())]


def _paragraphs_by_start(paragraphs: Sequence[Sequence[str]]) -> dict[int, int]:
    """The number of each paragraph, and of the end, by that of its first sentence."""
    return {start: number for number, start in enumerate(accumulate(map(len, paragraphs), initial=0))}


def _pieces(content: Sequence[Piece] | str) -> Sequence[Piece]:
    return [content] if isinstance(content, str) else content


def _joined(sentences: Sequence[str], numbers: range) -> str:
    return " ".join(sentences[numbers.start : numbers.stop])


def paired_entry(
    source: Sequence[Piece] | str, target: Sequence[Piece] | str, context: str | None, links_in_order: bool = False
) -> Entry:
    """Two files share no ids, so codes of one kind are told apart by what they show, or else by their order.

    Links that cannot be told apart are left for the model to place, since a wrong one leads elsewhere, unless
    they are known to stand `links_in_order`.
    """
    if isinstance(source, str) or isinstance(target, str):
        return Entry(source, target, context)
    source_labels = _labels(source)
    target_labels = _labels(target)
    shared = {label for label, _ in Counter(source_labels.values()).items() & Counter(target_labels.values()).items()}
    source = _labelled(source, {position: label for position, label in source_labels.items() if label in shared})
    target = _labelled(target, {position: label for position, label in target_labels.items() if label in shared})
    links = Counter(code.name for code in source if isinstance(code, Code) and code.role == "open")
    if not links_in_order and any(count > 1 and _LINK.search(name) for name, count in links.items()):
        target = _labelled(target, dict.fromkeys(target_labels, "unknown"))
    return Entry(source, target, context)


def _labels(pieces: Sequence[Piece]) -> dict[int, str]:
    """By position, each code's name and what a reader sees of it or inside it."""
    labels = {}
    openings = []
    for position, piece in enumerate(pieces):
        if isinstance(piece, str):
            continue
        if piece.role == "open":
            openings.append(position)
        elif piece.role == "close" and openings:
            opening = openings.pop()
            labels[opening] = labels[position] = f"{piece.name} {visible(pieces[opening:position])}"
        elif piece.role == "word":
            labels[position] = f"{piece.name} {piece.text}"
    return labels


def _labelled(pieces: Sequence[Piece], labels: dict[int, str]) -> list[Piece]:
    return [
        piece._replace(name=labels[position]) if isinstance(piece, Code) and position in labels else piece
        for position, piece in enumerate(pieces)
    ]

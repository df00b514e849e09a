"""Splitting paragraphs into sentences."""

from collections.abc import Iterable, Sequence

from sentencex import segment

from nsst.files.text import base_language


def split_sentences(paragraphs: Iterable[str], language: str, abbreviations: Sequence[str]) -> list[str]:
    """The library takes no abbreviations of ours, so the cuts that it makes after them are undone."""
    unfinished = {word.removesuffix(".").lower() + "." for word in abbreviations}
    sentences: list[str] = []
    for paragraph in paragraphs:
        continues = False
        for piece in filter(str.strip, segment(base_language(language), paragraph)):
            sentences.append(sentences.pop() + piece if continues else piece)
            continues = piece.split()[-1].lstrip("([\"'„“").lower() in unfinished
    return [sentence.strip() for sentence in sentences]

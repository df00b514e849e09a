"""Splitting paragraphs into sentences."""

from collections.abc import Iterable, Sequence
from functools import cache
from itertools import pairwise

from sentencex import segment

from nsst.base.files.text import base_language
from nsst.text.scripts import UNSPACED_RUN
from nsst.text.sentences import sentence_starts
from nsst.text.tokens import TokenSplitter


def split_sentences(paragraphs: Iterable[str], language: str, abbreviations: Sequence[str]) -> list[str]:
    """The sentences of all paragraphs, as sentencex cuts them. None ends at one of the user's abbreviations."""
    unfinished = {word.removesuffix(".").lower() + "." for word in abbreviations}
    sentences: list[str] = []
    for paragraph in paragraphs:
        continues = False
        for piece in filter(str.strip, _cut(paragraph, language)):
            sentences.append(_rejoined(sentences.pop(), piece, paragraph) if continues else piece)
            continues = piece.split()[-1].lstrip("([\"'„“").lower() in unfinished
    return [sentence.strip() for sentence in sentences]


def _rejoined(start: str, rest: str, paragraph: str) -> str:
    """Before version 1.0, sentencex drops the space between two sentences."""
    return start + rest if start + rest in paragraph else f"{start.rstrip()} {rest.lstrip()}"


_splitter = cache(TokenSplitter)


def _cut(paragraph: str, language: str) -> Iterable[str]:
    """Text without spaces is cut by our own rules: sentencex cuts inside Japanese quotations, and knows no Khmer."""
    if 3 * len("".join(UNSPACED_RUN.findall(paragraph))) < len(paragraph):
        return segment(base_language(language), paragraph)
    tokens = _splitter(language, ()).split(paragraph)
    bounds = pairwise([0, *sentence_starts([token.word for token in tokens[:-1]]), len(tokens)])
    return ("".join(token.gap + token.spelling for token in tokens[start:end]) for start, end in bounds)

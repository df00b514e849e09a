"""Finding a table's header, and in it the columns of the source and the target."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from nsst.documents.language_names import code_of, language_named
from nsst.text.language_codes import Language

HEAD_ROWS = 30  # how far down the header may stand

_SOURCE_WORDS = set(
    """source src original msgid quelle quelltext quellsprache ausgangstext ausgangssprache origen fuente origine origem
    sorgente bron källa lähde źródło zdroj источник оригинал исходник 原文 源文 源语言 원문""".split()
)
_TARGET_WORDS = set(
    """target tgt trg translation translated msgstr ziel zieltext zielsprache übersetzung cible traduction destino
    traducción destinazione traduzione tradução doel vertaling mål översättning käännös kohde tłumaczenie překlad
    перевод 译文 譯文 訳文 翻訳 目标语言 번역""".split()
)
# Beside a translation, such a column is the source.
_TERM_WORDS = {"term", "terms", "word", "begriff", "benennung", "terme", "término"}
# Words that leave a heading's meaning as it is: `English text` is the English column, but `English notes` is not.
_FILLERS = _TERM_WORDS | {"text", "texte", "texto", "sentence", "satz", "segment", "string", "phrase", "version"}
_FILLERS |= {"lang", "language", "langue", "idioma", "sprache"}
_CONTEXT_HEADINGS = ("context", "msgctxt", "kontext", "contexte", "contexto")
_LONGEST_HEADING = 60
_MOST_WORDS = 4
_MOST_TITLE_ROWS = 5
# These codes are also the usual headings of a column of numbers.
_NUMBER_HEADINGS = ("id", "no", "nr")


class ColumnPositions(NamedTuple):
    """The positions of a table's columns."""

    source: int
    target: int
    context: int | None = None
    fuzzy: int | None = None  # Weblate and the Translate Toolkit mark unfinished translations there


class _Naming(NamedTuple):
    """That a heading names a language."""

    code: str
    is_certain: bool  # it says nothing else


def find_header(rows: Sequence[Sequence[str]], source: str, target: str) -> tuple[int, ColumnPositions] | None:
    """The index of the header among rows that are not blank, and its columns. Only a title may stand above it."""
    widest_above = 0
    for index, cells in enumerate(rows[:HEAD_ROWS]):
        width = sum(map(bool, cells))
        columns = columns_of(cells, source, target)
        # A title mostly has fewer cells than the header. One that has as many needs a header beyond doubt.
        is_near_top = index <= _MOST_TITLE_ROWS and index + 1 < len(rows)
        if columns and (width > widest_above or (is_near_top and _names_both(cells, source, target))):
            return index, columns
        is_label = cells[0].endswith(":")  # as in `Date:`
        widest_above = max(widest_above, 1 if is_label else width)
    return None


def columns_of(headings: Sequence[str], source: str, target: str) -> ColumnPositions | None:
    """None unless the headings tell both columns, by their languages or by words such as `source` and `target`."""
    source_column = _language_column(headings, source, target)
    target_column = _language_column(headings, target, source)
    if source_column is None:
        source_column = _role_column(headings, _SOURCE_WORDS)
    if source_column is None:
        source_column = _role_column(headings, _TERM_WORDS)
    if target_column is None:
        target_column = _role_column(headings, _TARGET_WORDS)
    if source_column is None or target_column is None or source_column == target_column:
        return None
    names = [heading.casefold() for heading in headings]
    context = next((position for position, name in enumerate(names) if name in _CONTEXT_HEADINGS), None)
    return ColumnPositions(source_column, target_column, context, names.index("fuzzy") if "fuzzy" in names else None)


def doubt_about(cells: Sequence[str], source: str, target: str) -> str | None:
    """What is wrong with a first row that looks like a header, but does not tell both columns. None for a pair."""
    sides = ((source, target), (target, source))
    named = [[_naming(cell, *side) for cell in cells] for side in sides]
    source_count, target_count = (sum(bool(naming and naming.is_certain) for naming in side) for side in named)
    headings = ", ".join(filter(None, cells))
    if source_count + target_count == 1:
        missing = target if source_count else source
        return f"the columns are {headings}, and none is known to be {missing}; head its column with `{missing}`"
    other_languages = {language for cell in cells if (language := _any_language(cell))}
    if len(other_languages) > 1:
        return f"the columns are {headings}, not {source} and {target}; add a header with both above any pair"
    return None


def _names_both(cells: Sequence[str], source: str, target: str) -> bool:
    return None not in (_language_column(cells, source, target), _language_column(cells, target, source))


def _language_column(headings: Sequence[str], language: str, other_language: str) -> int | None:
    namings = {
        position: naming
        for position, heading in enumerate(headings)
        if (naming := _naming(heading, language, other_language))
    }
    if any(naming.is_certain for naming in namings.values()):
        namings = {position: naming for position, naming in namings.items() if naming.is_certain}
    positions = sorted(namings, key=lambda position: headings[position].casefold() in _NUMBER_HEADINGS)
    nearest = Language.of(language).among(namings[position].code for position in positions)[:1]
    return next((position for position in positions if namings[position].code in nearest), None)


def _naming(heading: str, language: str, other_language: str) -> _Naming | None:
    """For headings such as `de-AT`, `text_de`, `German`, `Deutsch (de)` and `German (Austria) text`."""
    if not heading or len(heading) > _LONGEST_HEADING or heading[-1] in ".!?":
        return None
    name, _, remark = heading.casefold().replace("[", "(").strip(" :").partition("(")
    name = name.strip()
    remark = re.split(r"[)\]]", remark)[0].strip()
    words = _words(name)
    others = [word for word in words if not _is_role_or_filler(word)]
    if len(words) > _MOST_WORDS:
        return None
    script = "-hant" if "traditional" in heading.casefold() else "-hans" if "simplified" in heading.casefold() else ""
    others = [word for word in others if word not in ("traditional", "simplified")]
    # In `Source (German)` the remark names the language, but in `Dutch (German border)` the name does.
    for candidate in (remark, name, "-".join(others), " ".join(others)):
        if code := code_of(candidate, language, other_language):
            is_certain = candidate != remark or not others or bool(code_of(name, language, other_language))
            return _Naming(code + script, is_certain)
    # Short codes are ordinary words too, so among other words only a name counts.
    codes = (code_of(word, language, other_language) for word in others if len(word) > 3)
    return next((_Naming(code + script, False) for code in codes if code), None)


def _role_column(headings: Sequence[str], role_words: set[str]) -> int | None:
    for position, heading in enumerate(headings):
        words = set(_words(heading.casefold())) if len(heading) <= _LONGEST_HEADING else set()
        if words & role_words and words <= role_words | _FILLERS:
            return position
    return None


def _any_language(heading: str) -> str | None:
    """The language that a heading names by its English name, or by a code of two letters."""
    is_code = re.fullmatch(r"[a-z]{2}(?:[-_][A-Za-z]{2,4})?|[A-Z]{2}", heading) and Language.of(heading).is_known
    return Language.of(heading).base if is_code else language_named(heading.partition("(")[0])


def _words(heading: str) -> list[str]:
    return re.findall(r"[^\s_\-:/,()]+", heading)


def _is_role_or_filler(word: str) -> bool:
    return word in _SOURCE_WORDS or word in _TARGET_WORDS or word in _FILLERS

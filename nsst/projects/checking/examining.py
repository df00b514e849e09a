"""The findings about one translation in a file: the checks that lessons get, and what only its file can show."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import suppress

import regex

from nsst.documents.formats.plural_forms import choices_fault
from nsst.projects.checking.reading import FileEntry
from nsst.results import Finding
from nsst.review.checks import ERROR, WARNING, Checker, errors_in
from nsst.text.markup import Code, Piece
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.faults import listed
from nsst.text.syntaxes.icu_parser import nodes
from nsst.text.syntaxes.plurals import EVERYDAY_NUMBERS, category_of
from nsst.text.syntaxes.syntax import UnreadableMessage
from nsst.translation.terms.fixed import TermFinder

# XLIFF's annotations, such as a reviewer's comment, which either side may have alone.
_ANNOTATION = regex.compile(r"</?(?:\w+:)?(?:mrk|sm|em)\b")
_ROLES = {"open": "the start of ", "close": "the end of "}


def texts_of(each: FileEntry) -> tuple[str, str]:
    """The source and the translation as the checks read them."""
    return _text(each.entry.source, each.has_code_ids), _text(each.entry.target, each.has_code_ids)


def findings_about(each: FileEntry, language: str, checker: Checker, glossary: TermFinder | None) -> list[Finding]:
    """The errors first. `language` is that of the translation."""
    entry = each.entry
    source, translation = texts_of(each)
    findings = []
    if fault := entry.plural_fault or choices_fault(source, translation, language):
        findings.append(Finding(ERROR, "plural", fault))
    if each.is_insisted:
        return findings + errors_in(source, translation, entry.flags)
    if translation.strip():
        of_codes = list(_changed_codes(each) if each.has_code_ids else _changed_elements(each))
        of_text = checker.findings(source, translation, entry.flags, glossary)
        findings += of_codes + [finding for finding in of_text if not (of_codes and finding.kind == "markup")]
    if "plural" in translation:
        with suppress(UnreadableMessage):
            findings += _lacking_cases(translation, language)
    # No program shows the guesses of msgmerge.
    if "fuzzy" in entry.flags and entry.omission == "not reviewed":
        findings = [finding._replace(severity=WARNING) for finding in findings]
    return sorted(dict.fromkeys(findings), key=lambda finding: finding.severity != ERROR)


def _text(side: Sequence[Piece] | str, hides_codes: bool) -> str:
    def shown(code: Code) -> str:
        if code.role == "word":
            return STAND_IN if hides_codes or not code.text else code.text
        return " " if code.role == "break" else ""

    return side if isinstance(side, str) else "".join(part if isinstance(part, str) else shown(part) for part in side)


def _changed_codes(each: FileEntry) -> Iterator[Finding]:
    """The inline codes of XLIFF and TMX, which stand for the tags and placeholders of another file."""
    sources = _code_names(each.entry.source)
    targets = _code_names(each.entry.target)
    if lost := Counter(sources) - Counter(targets):
        yield Finding(ERROR, "tag", f"it lacks {listed(lost)}")
    if added := Counter(targets) - Counter(sources):
        yield Finding(ERROR, "tag", f"it has {listed(added)} more often than its source")
    if not lost and not added and _is_nested(each.entry.source) and not _is_nested(each.entry.target):
        yield Finding(ERROR, "tag", "its inline codes cross each other, or one ends before it starts")


def _codes(side: Sequence[Piece] | str) -> list[Code]:
    codes = [] if isinstance(side, str) else [piece for piece in side if isinstance(piece, Code)]
    return [code for code in codes if code.role == "word" or not _ANNOTATION.match(str(code.source))]


def _code_names(side: Sequence[Piece] | str) -> list[str]:
    """Breaks and comments have no ids, and a translation may place its own."""
    codes = [code for code in _codes(side) if code.name or code.role not in ("break", "anchor")]
    return [f"{_ROLES.get(code.role, '')}the inline code {code.name}".strip() for code in codes]


def _is_nested(side: Sequence[Piece] | str) -> bool:
    open_names = []
    for code in _codes(side):
        if code.role == "open":
            open_names.append(code.name)
        elif code.role == "close" and (not open_names or open_names.pop() != code.name):
            return False
    return True


def _changed_elements(each: FileEntry) -> Iterator[Finding]:
    """Two files share no ids, so only the number of their links, pictures and the like is compared."""
    expected, found = (sum(code.role in ("open", "word") for code in _codes(side)) for side in each.entry[:2])
    if found != expected:
        yield Finding(WARNING, "markup", f"the number of its inline elements is {found}, and its source's {expected}")


def _lacking_cases(text: str, language: str, is_plural_branch: bool = False) -> Iterator[Finding]:
    """ICU falls back on the case `other`, so a plural that lacks a case only reads wrongly."""
    for node in nodes(text, is_plural_branch):
        selectors = {case.selector.of(text) for case in node.cases}
        # With `other` alone, a translator says that one form suits all numbers.
        if node.type == "plural" and len(selectors) > 1:
            needed = [category_of(number, language) for number in EVERYDAY_NUMBERS if f"={number}" not in selectors]
            if lacking := [category for category in needed if category not in selectors]:
                yield Finding(WARNING, "plural", f"it lacks a plural form that its language needs: {listed(lacking)}")
        for case in node.cases:
            yield from _lacking_cases(case.body.of(text), language, node.type == "plural")

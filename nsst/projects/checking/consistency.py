"""Finding the sources that are translated in several ways."""

from collections import Counter, defaultdict
from collections.abc import Sequence

from nsst.projects.checking.examining import texts_of
from nsst.projects.checking.reading import FileEntry
from nsst.results import Finding
from nsst.review.checks import WARNING


def inconsistencies(entries: Sequence[FileEntry]) -> dict[int, Finding]:
    """By the entry's number, a finding for each that differs from its source's commonest translation, or first one."""
    groups = defaultdict[tuple[str, str], dict[int, str]](dict)
    for number, each in enumerate(entries):
        source, translation = (" ".join(text.split()) for text in texts_of(each))
        if translation:
            groups[source, each.meaning][number] = translation
    findings = {}
    for translations in groups.values():
        ((usual, _),) = Counter(translations.values()).most_common(1)
        model = next(entries[number] for number, translation in translations.items() if translation == usual)
        reason = f"its source has another translation in {model.path}, line {model.entry.line or 1}"
        for number, translation in translations.items():
            if translation != usual and not entries[number].is_insisted:
                findings[number] = Finding(WARNING, "inconsistent", reason)
    return findings

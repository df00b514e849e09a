"""The plural forms of a message in another language, for catalogues that name each form by its CLDR category."""

from collections.abc import Collection, Mapping
from functools import lru_cache
from os.path import commonprefix

import regex

from nsst.documents.formats.po_plurals import form_label, numbers_by_form, plural_rule
from nsst.text.syntaxes.faults import OPTIONAL_COUNT
from nsst.text.syntaxes.plurals import CATEGORIES, categories, category_of, everyday_categories

_NUMBER = regex.compile(
    r"\{\{ ?count\b[^{}]*+\}\}|"
    r"%\{count\}|%<count>[\d.]*+[dfi]|%count%|%arg|%(?:\d++\$)?[,']?\d{0,3}+[hlqzt]{0,2}[dius@]"
)
_INTERVAL = regex.compile(r"\s*+(?:[{\[\]]|$)")
_SHORTEST_STEM = 3


def target_forms(forms: Mapping[str, str], language: str) -> dict[str, str]:
    """For each form that a message needs in the target language, the text that it is translated from.

    The source's own forms stay. Those that it lacks are made from `other`, for a reviewer to inflect.
    """
    if "other" not in forms:
        return dict(forms)
    needed = {*forms, *everyday_categories(language)}
    sources = {category: forms.get(category, forms["other"]) for category in CATEGORIES if category in needed}
    if "one" in forms and _one_counts_more(language):
        sources["one"] = _with_number(forms["one"], forms["other"])
    return {**forms, **sources}


@lru_cache
def category_label(category: str, language: str) -> str:
    """Tells a translator which numbers take the form of this category. Empty if no everyday number does."""
    numbers = [number for number in range(200) if category_of(number, language) == category]
    return form_label(numbers) if numbers else ""


def target_choices(message: str, language: str) -> str:
    """Symfony's `one file|%count% files` with as many forms as the language has. Symfony fails if one is missing."""
    singular, _, plural = message.partition("|")
    if "%count%" not in plural or "|" in plural or _INTERVAL.match(singular) or _INTERVAL.match(plural):
        return message
    forms = _numbers_by_form(language)
    singular = target_forms({"one": singular, "other": plural}, language)["one"]
    return "|".join(singular if 1 in numbers and len(forms) > 1 else plural for numbers in forms)


@lru_cache
def _numbers_by_form(language: str) -> list[set[int]]:
    """Symfony numbers the forms as gettext does."""
    return numbers_by_form(plural_rule(language))


@lru_cache
def _one_counts_more(language: str) -> bool:
    """Whether the form `one` is also that of other numbers than 1, as of 0 in French and of 21 in Russian."""
    return any(category_of(number, language) == "one" for number in range(200) if number != 1)


def _with_number(singular: str, plural: str) -> str:
    """A singular that shows the number: `%d file` for `One file` and `%d files`. Failing that, the plural."""
    missing = plural
    for argument in _NUMBER.findall(singular):
        missing = missing.replace(argument, "\0" * len(argument), 1)
    number = _NUMBER.search(missing)
    if not number:
        return singular
    words = singular.split(" ")
    plural_words = plural.split(" ")
    position = plural.count(" ", 0, number.start())
    if len(words) != len(plural_words) or position + 1 == len(words):
        return plural
    noun = words[position + 1]
    has_same_noun = len(commonprefix([noun, plural_words[position + 1]])) >= min(_SHORTEST_STEM, len(noun))
    if not words[position].isalnum() or plural_words[position] != number[0]:
        return plural
    words[position] = number[0]
    counted = " ".join(words)
    return counted if has_same_noun and _NUMBER.findall(counted) == _NUMBER.findall(plural) else plural


def categories_fault(present: Collection[str], language: str, is_ordinal: bool = False) -> str:
    """Why a program cannot use a plural that has only these forms. Empty if it can."""
    needed = categories(language, True) if is_ordinal else everyday_categories(language)
    lacking = ", ".join(category for category in needed if category not in present)
    return lacking and f"it lacks a plural form that its language needs: {lacking}"


def choices_fault(source: str, translation: str, language: str) -> str:
    """The same for Symfony's forms between bars. A single form serves all numbers, and intervals name their own."""
    choices = translation.split("|")
    if len(choices) == 1 or "%count%" not in source.partition("|")[2] or any(map(_INTERVAL.match, choices)):
        return ""
    needed = len(_numbers_by_form(language))
    return f"it has {len(choices)} plural forms, but its language needs {needed}" if len(choices) < needed else ""


def flags_of_form(category: str) -> tuple[str, ...]:
    """A form that may serve a single number need not show it."""
    return (OPTIONAL_COUNT,) if category in ("zero", "one", "two") else ()

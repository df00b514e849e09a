"""The `Plural-Forms` of a gettext catalogue: which form of a message each number takes."""

import gettext
import re
from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from babel import UnknownLocaleError
from babel.messages.plurals import get_plural

from nsst.documents.languages import Language
from nsst.text.protected import placeholders
from nsst.text.syntaxes.faults import OPTIONAL_COUNT
from nsst.translation.plural_contexts import context_of_form

_RULE = re.compile(r"nplurals\s*=\s*([1-9])\s*;\s*plural\s*=([^;]+)")
_TRIED_NUMBERS = range(200)
_SHOWN_NUMBERS = 5

_TWO_FORMS = "nplurals=2; plural=(n != 1);"
_FEW = "n%10>=2 && n%10<=4 && (n%100<10 || n%100>=20)"
# The rules that translators know from `msginit`. Babel follows CLDR, which keeps adding forms, as for French millions.
_LANGUAGES_BY_RULE = {
    "nplurals=1; plural=0;": "ja ko vi",
    _TWO_FORMS: "bg ca da de el en eo es et fi fo he hu it nb nl nn pt sv tr",
    "nplurals=2; plural=(n > 1);": "fr pt_BR",
    "nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n != 0 ? 1 : 2);": "lv",
    "nplurals=3; plural=n==1 ? 0 : n==2 ? 1 : 2;": "ga",
    "nplurals=3; plural=n==1 ? 0 : (n==0 || (n%100 > 0 && n%100 < 20)) ? 1 : 2;": "ro",
    "nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : n%10>=2 && (n%100<10 || n%100>=20) ? 1 : 2);": "lt",
    f"nplurals=3; plural=(n%10==1 && n%100!=11 ? 0 : {_FEW} ? 1 : 2);": "be hr ru sr uk",
    "nplurals=3; plural=(n==1) ? 0 : (n>=2 && n<=4) ? 1 : 2;": "cs sk",
    f"nplurals=3; plural=(n==1 ? 0 : {_FEW} ? 1 : 2);": "pl",
    "nplurals=4; plural=(n%100==1 ? 0 : n%100==2 ? 1 : n%100==3 || n%100==4 ? 2 : 3);": "sl",
}
_RULES = {language: rule for rule, languages in _LANGUAGES_BY_RULE.items() for language in languages.split()}


class MessageForm(NamedTuple):
    """What one `msgstr` of a message is the translation of."""

    source: str
    context: str | None
    flags: tuple[str, ...] = ()
    label: str = ""  # for translators, if it is a plural form


def plural_rule(code: str) -> str:
    """The value of `Plural-Forms` for a language. An unknown language gets the two forms of English."""
    language = Language.of(code)
    if rule := _RULES.get(f"{language.base}_{language.region}") or _RULES.get(language.base):
        return rule
    try:
        return get_plural(language.base).plural_forms
    except (UnknownLocaleError, ValueError):
        return _TWO_FORMS


def numbers_by_form(rule: str) -> list[set[int]]:
    """For each form of the rule, the numbers below 200 that take it. Empty if the rule is not valid."""
    if not (match := _RULE.search(rule)):
        return []
    try:
        form_of = gettext.c2py(match[2].strip())
        forms = [form_of(number) for number in _TRIED_NUMBERS]
    except (ValueError, ZeroDivisionError):
        return []
    return [{number for number in _TRIED_NUMBERS if forms[number] == form} for form in range(int(match[1]))]


def forms_fault(translations: Sequence[str], rule: str) -> str:
    """Why gettext cannot use these forms of a message under the rule. Empty if it can, or if none is translated."""
    count = _form_count(rule)
    if not any(translations):
        return ""
    if not count:
        return "it has plural forms, but the file's header has no valid Plural-Forms"
    if len(translations) != count:
        return f"the number of its plural forms is {len(translations)}, but the file's header asks for {count}"
    return "" if all(translations) else f"its plural form {translations.index('')} is empty"


@lru_cache
def _form_count(rule: str) -> int:
    """0 if the rule is not valid, or gives some number a form beyond its `nplurals`."""
    forms = numbers_by_form(rule)
    return len(forms) if sum(map(len, forms)) == len(_TRIED_NUMBERS) else 0


def form_label(numbers: Collection[int]) -> str:
    """Tells a translator which numbers take a plural form."""
    first = ", ".join(map(str, sorted(numbers)[:_SHOWN_NUMBERS])) or "large numbers"
    return f"Plural form for {first}{', …' if len(numbers) > _SHOWN_NUMBERS else ''}"


def message_forms(sources: Sequence[str], context: str | None, forms: Sequence[set[int]]) -> list[MessageForm]:
    """One for each `msgstr` of a message with these sources. `forms` has the numbers of each plural form.

    The singular's form for 1 and the plural's for 5 have the message's context. Each other form has its own.
    """
    if len(sources) == 1:
        return [MessageForm(sources[0], context)]
    singular, plural = sources[:2]
    # Russian's first form is also that for 21, so it needs the number even where English has "one file".
    singular_has_number = len(forms) > 1 and placeholders(singular) == placeholders(plural)
    result = []
    for index, numbers in enumerate(forms):
        is_singular = 1 in numbers and (singular_has_number or numbers <= {0, 1})
        is_usual = singular != plural if is_singular else 5 in numbers
        label = f"for {min(numbers - {0}, default=0)}" if numbers else f"number {index}"
        own_context = context if is_usual else context_of_form(context, label)
        flags = (OPTIONAL_COUNT,) if numbers <= {0, 1, 2} else ()
        result.append(MessageForm(singular if is_singular else plural, own_context, flags, form_label(numbers)))
    return result

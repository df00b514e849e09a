"""The context that tells apart the plural forms which share one source, as Polish `koty` and `kotów` share `cats`."""

import re

_FORM = re.compile(r"\[plural form [^\[\]]+\]$")


def context_of_form(context: str | None, label: str) -> str:
    """A message's context, with the label of one of its forms, such as `for 2`."""
    form = f"[plural form {label}]"
    return f"{context} {form}" if context else form


def form_in(context: str | None) -> str:
    """The part of a context that names a plural form; empty if it has none."""
    match = _FORM.search(context or "")
    return match[0] if match else ""

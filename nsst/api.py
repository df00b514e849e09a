"""What `europarl_dataloader` offers besides the tokenizer."""

from functools import cache

from nsst.registry import schema
from nsst.text.cleaning import Cleaner, abbreviations_for


@cache
def _cleaner(language: str, profile: str) -> Cleaner:
    return Cleaner(profile, language, abbreviations_for(schema().resolve({}), language))


def clean(line: str, language: str = "en", profile: str = "unicode") -> str:
    """One line as `nsst clean` writes it."""
    return " ".join(_cleaner(language, profile).words(line.replace("\n", " ")))

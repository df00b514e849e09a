"""What is known of a language by its code alone."""

from nsst.files.text import base_language


def has_compounds(language: str) -> bool:
    """Whether the compound splitter serves it by default."""
    return base_language(language) in ("af", "da", "de", "nb", "nl", "nn", "no", "sv")

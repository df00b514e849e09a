"""Checking the languages that a file declares against those of the model or the corpus."""

from nsst.documents.languages import Language, is_same_language, model_language
from nsst.errors import NsstError


class OtherLanguagesError(NsstError):
    """A file of pairs declares other languages than those that are wanted."""


def declared(code: str | None) -> str | None:
    """A file's language code, or None if it is missing or only a template's placeholder."""
    return code if code and Language.of(code).is_known else None


def is_reversed(name: str, file_source: str | None, file_target: str | None, source: str, target: str) -> bool:
    """Whether the file translates from `target` into `source`. It is refused if it is about other languages."""

    def fits(code: str | None, language: str) -> bool:
        return not declared(code) or is_same_language(code or "", language)

    if fits(file_source, source) and fits(file_target, target):
        return False
    if fits(file_source, target) and fits(file_target, source):
        return True
    direction = _direction(declared(file_source), declared(file_target))
    problem = f"{name} translates {direction}, not between {source} and {target}"
    raise OtherLanguagesError(f"{problem}; set --source and --target")


def require_direction(name: str, file_source: str | None, file_target: str | None, source: str, target: str) -> None:
    """Refuse to fill a file that asks for other languages than the model's."""
    sides = ((declared(file_source), source), (declared(file_target), target))
    # With one language on both sides, the text is only being collected.
    if source != target and not all(not code or model_language(code, [language]) for code, language in sides):
        direction = _direction(declared(file_source), declared(file_target))
        raise NsstError(
            f"{name} is to be translated {direction}, but the model translates from {source} into {target}; "
            "use another model, or correct the languages in the file"
        )


def _direction(source: str | None, target: str | None) -> str:
    return " ".join(f"{word} {code}" for word, code in (("from", source), ("into", target)) if code)

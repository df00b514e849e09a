"""Telling a network which languages are meant. Each family has its own way, and its own codes."""

import re
from collections.abc import Mapping
from typing import Any, NamedTuple

from babel import Locale, localedata
from babel.core import get_global

from nsst.errors import NsstError
from nsst.models.pretrained.vocabulary import Frame
from nsst.text.language_codes import Language

# M2M100 has `__de__`, NLLB `deu_Latn`, Marian `>>deu<<`, and MADLAD, which is a T5, `<2de>`.
_LANGUAGE_PIECE = re.compile(r"__([a-z]{2,3})__|([a-z]{3}_[A-Z][a-z]{3})|>>([a-z]\w+)<<|<2([a-z]{2,3}(?:_\w+)?)>")
_T5_TASK = re.compile(r"translation_(\w+)_to_(\w+)")
# Networks use these codes, which the Unicode tables keep apart, for one language or script.
_SAME = {"no": "nb", "Kore": "Hang"}
_MOST_LISTED = 12


class LanguageCode(NamedTuple):
    """A code in the form in which `de`, `deu` and `deu_Latn` are equal."""

    language: str
    script: str
    region: str

    @classmethod
    def of(cls, code: str) -> "LanguageCode":
        language, *others = re.split("[-_]", code)
        language, *implied = get_global("language_aliases").get(language.lower(), language.lower()).split("_")
        script = next((part.title() for part in (*others, *implied) if len(part) == 4), "")
        region = next((part.upper() for part in others if len(part) != 4), "")
        script = Language(language, script, region).usual_script
        return cls(_SAME.get(language, language), _SAME.get(script, script), region)


def frame_for(config: Any, tokenizer: Any, source: str, target: str, prefix: str | None) -> Frame:
    """Raises an error if the network does not translate this way. A `prefix` stands before each source as it is."""
    name = config.name_or_path
    vocabulary = tokenizer.get_vocab() | getattr(tokenizer, "lang_token_to_id", {})
    matches = filter(None, map(_LANGUAGE_PIECE.fullmatch, vocabulary))
    tags = {"".join(match.groups("")): vocabulary[match[0]] for match in matches}
    opening = [config.decoder_start_token_id]
    if config.model_type == "m2m_100":
        return Frame([_tag(name, tags, source)], [*opening, _tag(name, tags, target)], config.eos_token_id)
    if prefix is None and config.model_type == "marian":
        _require_marians_direction(name, tokenizer, source, target, bool(tags))
    if prefix is None and tags:
        # MADLAD's tag is read as a word, and so may have a piece for the space before it.
        prefix = tokenizer.convert_ids_to_tokens(_tag(name, tags, target))
    elif prefix is None:
        prefix = "" if config.model_type == "marian" else _t5_prefix(name, config, source, target)
    return Frame(tokenizer(prefix.strip(), add_special_tokens=False)["input_ids"], opening, config.eos_token_id)


def _tag(name: str, tags: Mapping[str, int], language: str) -> int:
    """The piece for a language: of its own region if there is one, and else preferably of none."""
    wanted = LanguageCode.of(language)
    codes = {tag: LanguageCode.of(tag) for tag in sorted(tags)}
    alike = [tag for tag, code in codes.items() if code.language == wanted.language]
    # A tag that names no script serves for all.
    fitting = [tag for tag in alike if codes[tag].script == wanted.script] or [tag for tag in alike if "_" not in tag]
    if not fitting:
        known = alike or list(codes)
        listed = ", ".join(known[:_MOST_LISTED]) + (", and more" if len(known) > _MOST_LISTED else "")
        raise NsstError(f"{name} does not know the language {language}; it has {listed}")
    return tags[max(fitting, key=lambda tag: (tag == language, codes[tag] == wanted, not codes[tag].region))]


def _require_marians_direction(name: str, tokenizer: Any, source: str, target: str, has_tags: bool) -> None:
    """A side that is named by a group of languages, or not at all, is taken on trust."""
    declared = tokenizer.source_lang or "", tokenizer.target_lang or ""
    for own, wanted in zip(declared, (source, None if has_tags else target), strict=True):
        language = LanguageCode.of(own).language
        is_one_language = own.isalpha() and localedata.exists(language)
        if wanted and is_one_language and language != LanguageCode.of(wanted).language:
            raise _wrong_direction(name, [declared], source, target)


def _t5_prefix(name: str, config: Any, source: str, target: str) -> str:
    """The one that its configuration gives, or else T5's usual words."""
    tasks = getattr(config, "task_specific_params", None) or {}
    prefixes = {match.groups(): tasks[match[0]]["prefix"] for match in map(_T5_TASK.fullmatch, tasks) if match}
    wanted = [LanguageCode.of(code).language for code in (source, target)]
    for direction, prefix in prefixes.items():
        if [LanguageCode.of(code).language for code in direction] == wanted:
            return prefix
    if prefixes:
        raise _wrong_direction(name, list(prefixes), source, target)
    names = [Locale("en").languages.get(language, language) for language in wanted]
    return "translate {} to {}:".format(*names)


def _wrong_direction(name: str, directions: list[Any], source: str, target: str) -> NsstError:
    listed = ", ".join("{} to {}".format(*direction) for direction in directions)
    remedy = "check --source and --target, or name another network"
    return NsstError(f"{name} translates {listed}, but not {source} to {target}; {remedy}")

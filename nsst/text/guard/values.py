"""Whether a whole text reads like language, or like a statement, a pattern or a value that a program reads."""

import regex

from nsst.text.guard.glued import OPTIONAL_ENDING
from nsst.text.protected import STAND_IN

_LONGEST_VALUE = 2000  # characters; no rule for values is tried on more

_LITERAL = regex.compile(r"true|false|null|[a-z]{2}[-_][A-Z]{2}")  # the last is the code of a locale
# Each field of a date's pattern is one letter, perhaps repeated: `MMM d, yyyy`, or in PHP `F j, Y`.
_DATE_PATTERN = regex.compile(
    r"(?=.*(?:yy|YY|MM|dd|DD|HH|hh|[hH]:mm|mm:ss|EEE|LLL|[HgGh]:i|\b[FMN] [jY]\b|\b[jd]\W++[FMm]\b|\bY\W++m\b))"
    r"(?:'[^']*+'|\[[^\]]*+\]|\\.|Do\b|(?<field>[yYMLdDjEeFNlPHhkKgGmisSaAzZxXQwWTt])(?:(?P=field)++|(?!\p{Ll}))|[\W\d])++"
)
_SQL = r"SELECT\s.+\sFROM\s|INSERT INTO\s|UPDATE \S+ SET\s|DELETE FROM\s|(?:CREATE|ALTER|DROP) TABLE\s"
_PROGRAM = r"sudo|git|npm|npx|yarn|pip3?|python3?|apt|apt-get|brew|docker|kubectl|cargo|curl|wget|cd|ls|mkdir|rm|chmod"
_COMMAND = regex.compile(
    rf"(?:\$|>>>) [a-z]|#!/|#include |import .*;$|(?:{_SQL})(?=.*[a-z*])"
    rf"|(?:{_PROGRAM}) (?:install\b|clone\b|run\b|(?:[a-z\-]++ ){{0,2}}(?:--?\w|\S*[/=]|\S+\.\w))"
)
_CLAUSE = regex.compile(r"(?: \p{Ll}++){7}")  # a command with so many plain words in a row is being explained
_OPERATOR = r"(?<=\s)(?:[=!<>+\-*/:]?==?|[*+]|&&|\|\||=>|<-|[{}])(?=\s|$)"
_CALL = rf"(?<![\w\-.])[a-z_][\w.]*+\((?!{OPTIONAL_ENDING})"
_SIGN_OF_CODE = regex.compile(rf"{_OPERATOR}|{_CALL}|^[}}\])]|^[a-z\-]++:(?= ?[^\s:;]++;$)")
_END_OF_STATEMENT = regex.compile(rf"(?:[;{{]|{_CALL}[^()]++\)++:?)$")
_WORD = regex.compile(r"(?<![\w.$@\\(])\p{L}{2,}+(?![\w(]|\.\w)")
_MOST_WORDS_FOR_A_SIGN = 2

_IDENTIFIER = regex.compile(
    r"(?:[a-z]++://|mailto:|data:|\.{0,2}/)\S*+"  # an address or a path
    r"|#[0-9A-Fa-f]{3,8}"  # a colour
    r"|[a-z]++(?:[A-Z][a-z\d]++)++|[^\W_]++(?:_++[^\W_]++)++|[a-z][\w/@\-]++(?:\.[\w/@\-]{2,}+)++"
)
_SMALL_NAMES = regex.compile(r"[a-z][a-z\d]*+(?:[\-/][a-z\d]++)*+")
_CLASS_NAMES = regex.compile(r"(?=.*-)[a-z\d\-: ]++")
_PART_OF_KEY = regex.compile(r"\p{Lu}?\p{Ll}++|\p{Lu}++(?!\p{Ll})")
# The last word of a key whose value is a choice that a program reads.
_TECHNICAL_WORDS = frozenset(
    """align alignment anchor appearance class classes classname code color colour dir direction display encoding
    font format href icon id justify key kind layout method mime mode orientation placement position rel role route
    severity shape size slug src style target theme type url values variant weight""".split()
)

_RUN_OF_WORDS = regex.compile(
    r"""(?<![^\s"'(\[{>|])(?:\p{Lu}\p{Ll}++ \p{Ll}{2,}+|\p{L}\p{Ll}*+(?:,? \p{L}\p{Ll}++){3})(?![\w=(])"""
    r"|\p{Lo}{4}"
)


def why_not_language(text: str, key: str | None = None) -> str:
    """Why the text is no language, as a clause about `it`; empty if it may be. `key` is its name in a file."""
    text = text.strip()
    if _LITERAL.fullmatch(text) or (key and is_stored_value(text, key)):
        return "it reads like a value for a program"
    if len(text) > _LONGEST_VALUE:
        return ""
    if _DATE_PATTERN.fullmatch(text):
        return "it reads like a pattern for dates"
    return "it reads like code" if _is_statement(text) else ""


def has_language(text: str) -> bool:
    """Whether something that is left as it is, such as code or a setting, has a phrase in it."""
    return _RUN_OF_WORDS.search(text.replace(STAND_IN, " ")) is not None


def is_stored_value(value: str, key: str) -> bool:
    """An identifier, or a small word under a key such as `textAlign`. A key that repeats the word names a label."""
    if _IDENTIFIER.fullmatch(value[:_LONGEST_VALUE]):
        return True
    words = [word.lower() for word in _PART_OF_KEY.findall(key)]
    if not words or " " in key or value in words:
        return False
    if words[-1] in ("class", "classes") or words[-2:] == ["class", "name"]:
        return bool(_SMALL_NAMES.fullmatch(value) or _CLASS_NAMES.fullmatch(value))
    return words[-1] in _TECHNICAL_WORDS and _SMALL_NAMES.fullmatch(value) is not None


def _is_statement(text: str) -> bool:
    """A command, or a text with few words for its operators and calls, and without a sentence's capital or stop."""
    if not text or (text[-1] in ".!?" and text[-2:-1].isalpha()):
        return False
    if _COMMAND.match(text):
        return not _CLAUSE.search(text)
    if text[0].isupper() and text[-1] not in ";{":
        return False
    signs = len(_SIGN_OF_CODE.findall(text))
    if not signs:
        return False
    signs += bool(_END_OF_STATEMENT.search(text))
    return signs > 1 and 0 < len(_WORD.findall(text)) <= _MOST_WORDS_FOR_A_SIGN * signs

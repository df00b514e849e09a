r"""Code inside a text: what is glued to a symbol that prose does not put there, as `$NAME$`, `\times` or `@:key`.

Such a piece reaches from space to space, without the sentence's punctuation. If it opens a bracket or a quoted value,
it goes on to the end of that.
"""

from collections.abc import Iterator, Mapping

import regex

from nsst.text.offsets import Span
from nsst.text.protected import MAY_HAVE_SPAN, SPAN, STAND_IN, is_aside, is_verbatim
from nsst.text.scripts import SPACED, UNSPACED

# Like `STAND_IN`, these noncharacters hide markup from the search. No word goes on over an `EDGE`, and no code at all
# over a `WALL`.
EDGE = "\ufdd2"
WALL = "\ufdd3"

OPTIONAL_ENDING = r"(?:\p{Ll}{1,2}|ies|nen|innen)\)"  # as in `file(s)`, after the bracket

_LONGEST_GROUP = 5000  # characters between two brackets

_LETTER = rf"[{SPACED}{STAND_IN}]"
_SYMBOL = r"[\\$@#%^~|=*+&<>?!/]"
_INSIDE = rf"[^\s{EDGE}{WALL}{UNSPACED}\u3000-\u303f\uff00-\uffef–—…\p{{Extended_Pictographic}}]"
_SIGNS = (
    # Code that says itself where it ends.
    rf"(?<ticks>`{{1,3}}+)(?<![\w`]`)[^`\s'{WALL}][^`'{WALL}]{{0,500}}+(?P=ticks)",
    rf"\$\$[^${WALL}]{{1,{_LONGEST_GROUP}}}+\$\$",
    rf"(?<![\w$])\$(?![\s\d])[^$\n{WALL}]{{1,200}}+(?<![\s\\/])\$(?![\w{{(])",
    rf"/\*\s[^*{WALL}]{{1,500}}+\*/",
    # Brackets that are doubled or hold symbols, and braces unless they hold a list.
    rf"\[\[(?=[^\[\]]{{1,200}}+\]\])|\[(?=(?<mirrored>{_SYMBOL})\s[^\[\]]{{1,500}}(?P=mirrored)\])|<[%?#@$](?!>)",
    r"\{(?![\w\s.…]*+,[\w\s,.…]*+\}|\s*+\})(?=[^}]{0,500}+\})",
    rf"""<(?=\p{{L}}[\w.:\-]*+\s[^<>={WALL}]{{0,200}}+=["'{{{STAND_IN}])""",
    # Symbols that touch a word. Prose has `50%ig`, `C#`, `#1`, `~5`, `US$` and `R&D`.
    rf"\\(?:\S|(?<={_LETTER}\\) )|\\ {STAND_IN}|(?<={_LETTER})\\|\$\d|~[%&]|[\]){{}}]=",
    rf"[{{}}]{_LETTER}(?![^{{}}]{{0,500}}+\}})|(?<={STAND_IN})(?::[a-z]|/[\w.\-]++[/.]\w|<\S)",
    rf"(?:[$@#^~|=]|(?<![\d%])%(?!%))[[:punct:]]{{0,3}}(?:{_LETTER}|(?<=[(\[{{<])(?=\s))",
    rf"(?<={_LETTER})(?:[@^~|={{]|(?<!\b[A-Z]{{1,3}})\$|(?<!\b[A-G])#)",
    rf"(?<![\w{STAND_IN}])(?:\*\.|[:!](?=[A-Za-z_]\w))\w|(?<=\p{{Ll}})(?::|->)[a-z_](?!nnen\b|n\b)",
    r"(?<![\w&])&(?:[a-z_]|\w++&)|\+\+\p{L}|(?<![\w\-])-+\d*+[<>]-",
    r"(?<!\S)(?:[/§¤][a-z]|[?:]\d)|%%\w++%%|#[#,]++[#0]|\(\((?=\w++\)\))",
    # A call or an index. Those in capitals are functions of spreadsheets, which have a name in each language.
    rf"""(?<![\w\-'’])[a-z_][\w.]{{0,100}}+"""
    rf"""(?:\((?!{OPTIONAL_ENDING})(?=[\w.{STAND_IN}]++[,)(\[=]|["'])|\[(?=["']|\w{{4}}|[0ijkn]\]))""",
    # A file's name with spaces in it, and a media type.
    r'(?<!\S)"(?=\w[\w/.\-]*+ )(?:[\w/\-]++[ .]){1,4}(?<=\.)[a-z]\w{1,3}"',
    r"(?<![\w/])(?:application/[a-z]|(?:text|image|audio|video)/(?:plain|html|css|csv|xml|png|jpeg|gif|svg|mp4|mpeg)\b)",
)
_SIGN = regex.compile("|".join(_SIGNS), regex.V1)
_CLUE = regex.compile(r"[\\$@#%^~|={}<>`\[§¤]|[&*:!?+/]\S|\(\(|\w\(|\.\w++\"")
_REST_OF_WORD = regex.compile(rf"(?:\\ |{_INSIDE})*+", regex.V1)
_START_OF_WORD = regex.compile(rf"{_INSIDE}*+", regex.V1 | regex.REVERSE)
_OPENER = regex.compile(r"""[(\[{<]|(?<==)["']""")
_QUOTED = regex.compile(rf""""(?![,.]? )[^"{WALL}]{{0,500}}+"|'[^'{WALL}]{{0,500}}+'""")
_BRACKET = regex.compile(rf"[()\[\]{{}}<{WALL}]|(?<![=\-])>")
_OPENER_OF = {")": "(", "]": "[", "}": "{", ">": "<"}
_QUOTES = "\"'“”„‘’‚«»‹›"
_PUNCTUATION = ".,;:!?"
_REST_OF_COMMAND = regex.compile(rf"[a-z]++[{{{STAND_IN}]|\[\w++\]")
_FORMULA = regex.compile(r"[=(+\-]*+\p{Lu}[\p{Lu}\d._]*+\(")
_ENCLOSED_NAME = r"(?<symbol>[$@#%^~]{1,2})[A-Za-z_]\w*+(?P=symbol)|\\[A-Za-z]++\[\w++\]"
_DELIMITED_NAME = regex.compile(_ENCLOSED_NAME)
_NAMES_AMONG_WORDS = regex.compile(rf"(?:{_ENCLOSED_NAME}|[\p{{L}}\p{{M}}\-'’.,:;!?])++")


def code_spans(text: str) -> list[Span]:
    """The pieces of code, in order, but for those that text preparation protects as they stand, such as addresses."""
    if not _CLUE.search(text):
        return []
    view = SPAN.sub(_hidden, text) if MAY_HAVE_SPAN.search(text) else text
    partners = None
    spans: list[Span] = []
    done = 0
    while sign := _SIGN.search(view, done):
        partners = _partners(view) if partners is None else partners
        start = _start(view, sign.start(), done, partners)
        done = _end(view, start, sign.end(), partners)
        span = Span(start, _before_punctuation(view, start, done, partners))
        piece = span.of(text)
        if piece.strip(STAND_IN) and not _is_protected(piece) and not _FORMULA.match(piece):
            spans += _parts(span, text)
    return spans


def _hidden(span: regex.Match) -> str:
    r"""What stands for a protected span. `$NAME`, `%%` and `\n` may be only the start of the code."""
    text = span[0]
    starts_command = "\\" in text and _REST_OF_COMMAND.match(span.string, span.end())
    if starts_command or text == "%%" or (text[0] == "$" and text[1] not in "{("):
        return text
    return (EDGE if text[0] == "<" or is_aside(text) else STAND_IN) * len(text)


def _is_protected(piece: str) -> bool:
    is_one_token = regex.fullmatch(r"[\w.+\-]++(?:[@=][\w.\-]++)?", piece) and is_verbatim(piece)
    return bool(is_one_token or SPAN.fullmatch(piece))


def _partners(view: str) -> dict[int, int]:
    """For each bracket that has a partner, where that stands."""
    partners = {}
    waiting: dict[str, list[int]] = {opener: [] for opener in _OPENER_OF.values()}
    for bracket in _BRACKET.finditer(view):
        if bracket[0] == WALL:
            waiting = {opener: [] for opener in waiting}
        elif bracket[0] in waiting:
            waiting[bracket[0]].append(bracket.start())
        elif openers := waiting[_OPENER_OF[bracket[0]]]:
            opener = openers.pop()
            if bracket.start() - opener <= _LONGEST_GROUP:
                partners[opener] = bracket.start()
                partners[bracket.start()] = opener
    return partners


def _start(view: str, sign: int, earliest: int, partners: Mapping[int, int]) -> int:
    """Where the word with this sign starts, after the quotes and brackets that belong to the sentence."""
    start = _START_OF_WORD.match(view, earliest, sign).start()
    while start < sign:
        is_closed_before = partners.get(start, sign + 1) <= sign
        if view[start] not in _QUOTES + "¿¡" and (view[start] not in "([" or is_closed_before):
            break
        start += 1
    return start


def _end(view: str, start: int, sign_end: int, partners: Mapping[int, int]) -> int:
    """Where the word ends, or the last bracket or quoted value that it opens."""
    end = _REST_OF_WORD.match(view, sign_end).end()
    position = start
    while opener := _OPENER.search(view, position, end):
        quoted = _QUOTED.match(view, opener.start())
        position = quoted.end() if quoted else partners.get(opener.start(), opener.start()) + 1
        if position > end:
            end = _REST_OF_WORD.match(view, position).end()
    return end


def _before_punctuation(view: str, start: int, end: int, partners: Mapping[int, int]) -> int:
    """The end of a piece without the marks that belong to the sentence."""
    while end - start > 1 and view[end - 2] != "\\":
        last = view[end - 1]
        is_lone_bracket = last in ")]" and not start <= partners.get(end - 1, -1)
        is_lone_quote = last in _QUOTES and view.find(last, start, end - 1) < 0
        if view.endswith(("'s", "’s"), start + 1, end):
            end -= 2
        elif last in _PUNCTUATION or last == " " or is_lone_bracket or is_lone_quote:
            end -= 1
        else:
            break
    # The second colon of `:smile:` is no punctuation.
    return end + (view[start] == ":" and view[end : end + 1] == ":" and view[end - 1].isalnum())


def _parts(span: Span, text: str) -> Iterator[Span]:
    """A name between two symbols or in brackets has a clear end, so in `$START$table$END$` there is a word again."""
    if _NAMES_AMONG_WORDS.fullmatch(text, *span) and (names := list(_DELIMITED_NAME.finditer(text, *span))):
        yield from (Span(*name.span()) for name in names)
    else:
        yield span

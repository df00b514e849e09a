"""The formatting codes of Perl's POD, which po4a also uses for manual pages: `B<--force>`, `I<file>`, `C<< $a >>`."""

from collections.abc import Iterator

import regex

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax

# `CW<…>` and `R<…>` are po4a's.
_OPENING = r"(?<letter>CW|[BCEFILRSXZ])<(?:(?<more><++)\s++)?"
_DELIMITER = regex.compile(rf"{_OPENING}|>")
_AROUND_LANGUAGE = ("B", "I", "R", "S")
# An option, a path, a constant or a name in code. A manual page's name has its section after it.
_LITERAL = regex.compile(r"[^\s<>]*?(?:[_/=$@%\\(]|\w[.:]+\w)[^\s<>]*+|[-+.][^<>]*+|[^\p{Ll}\s<>]++")
_SECTION = regex.compile(r"\(\d?\w{0,5}\)")
# Manual pages set the names of commands in bold.
_COMMAND = regex.compile(r"[a-z][a-z\d\-]*+")
_OPENING_ANGLE = regex.compile(r"E<lt>(?=\w)")
_CLOSING_ANGLE = regex.compile(r"(?<=\w)E<gt>")
_LINK_TITLE = regex.compile(r"[^<>|/]++(?=\|)")
_HTML_TAG = regex.compile(r"""<(/?)([A-Za-z][\w:\-]*+)(?:(\s[^<>=]*+=["']|\s*+/>|(?<=<br|<hr)>)|>)""")
_LONGEST_LITERAL = 200


class Pod(Syntax):
    name = "POD"
    flags = frozenset({"pod-text"})
    clue = regex.compile("[BCEFILRSWXZ]<")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        text = message.text
        for opening, end, content_end in _codes(text, self.is_declared(message)):
            letter = opening["letter"]
            if letter in _AROUND_LANGUAGE and not _is_literal(opening, content_end, end):
                yield Mark.of(opening, "open", "POD")
                yield Mark(content_end, end, "close", "POD")
            elif letter == "L" and (title := _LINK_TITLE.match(text, opening.end(), content_end)):
                yield Mark.of(opening, "open", "POD")
                yield Mark(title.end(), end, "close", "POD")
            elif _OPENING_ANGLE.match(text, opening.start()):
                yield Mark(opening.start(), end, "open", "POD angle")
            elif _CLOSING_ANGLE.match(text, opening.start()):
                yield Mark(opening.start(), end, "close", "POD angle")
            elif letter in ("X", "Z"):
                yield Mark(opening.start(), end, "anchor")
            else:
                section = _SECTION.match(text, end)
                yield Mark(opening.start(), section.end() if section else end, "word")

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """The codes are compared by their letters, since a translated word may look like a name."""

        def letters(text: str) -> list[str]:
            return sorted(opening["letter"] for opening, _, _ in _codes(text, True))

        return letters(message.text) == letters(translation)


def _codes(text: str, is_declared: bool) -> Iterator[tuple[regex.Match, int, int]]:
    """For each formatting code its opening, its end, and the end of its content."""
    html_tags = set() if is_declared else _html_tags(text)
    waiting: list[regex.Match] = []
    done = 0
    for match in _DELIMITER.finditer(text):
        start = match.start()
        if match["letter"]:
            is_in_word = text[start - 1 : start].isalnum() and match["letter"] != "E"
            if is_declared or waiting or not (is_in_word or match.end("letter") in html_tags):
                waiting.append(match)
        elif waiting and start >= done:
            # A code that opens with several angle brackets ends with as many, after a space.
            more = len(waiting[-1]["more"] or "")
            if more and not (text[start - 1].isspace() and text.startswith(">" * more, start + 1)):
                continue
            opening = waiting.pop()
            done = start + 1 + more
            if is_declared or more or not _is_comparison(text, opening.end(), start):
                yield opening, done, max(start - bool(more), opening.end())


def _html_tags(text: str) -> set[int]:
    """Where those start that are beyond doubt, as in `<b>Plan B</b>`."""
    tags = list(_HTML_TAG.finditer(text))
    opened = {tag[2] for tag in tags if not tag[1]}
    closed = {tag[2] for tag in tags if tag[1]}
    return {tag.start() for tag in tags if tag[3] or (tag[2] in opened and tag[2] in closed)}


def _is_comparison(text: str, start: int, end: int) -> bool:
    """Whether the angle brackets around `text[start:end]` are those of `B<5 and C>3`."""
    if text[start] in " =" or text[end - 1] == " ":
        return True
    return text[end + 1 : end + 2].isalnum() and " " in text[start : min(end, start + _LONGEST_LITERAL)]


def _is_literal(opening: regex.Match, content_end: int, end: int) -> bool:
    """Whether the content of a code for bold or italic type is something to be typed, and not language."""
    if content_end - opening.end() > _LONGEST_LITERAL:
        return False
    content = opening.string[opening.end() : content_end]
    is_command = opening["letter"] == "B" and _COMMAND.fullmatch(content)
    return bool(not content or is_command or _LITERAL.fullmatch(content) or _SECTION.match(opening.string, end))

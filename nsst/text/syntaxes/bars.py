"""Forms of a message between bars, as vue-i18n, Laravel and Symfony write plurals: `one page | {n} pages`."""

from collections.abc import Iterator, Sequence

import regex

from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Mark, Syntax

# The numbers for which a form is meant, as `{0}` or `[2,*]`.
_RANGE = r"(?:(?:\{[\d, ]++\}|[\[\]] ?(?:-?\d++|-Inf|\*) ?, ?(?:\d++|\+?Inf|\*) ?[\[\]]) *+)"
# A bar inside brackets, a name between bars and an address are code.
_PASSED_OVER = (
    r"\([^()]*+\)|\[[^\[\]]*+\]|\{[^{}]*+\}|<[^<>]*+>|`[^`]*+`"
    r"|(?<!\w)\|\w[\w.\- ]*+(?<! )\|(?!\w)|://\S++|\|\|++|\\\|"
)
_BAR_OR_RANGE = regex.compile(
    rf"\A{_RANGE}(?=.*\| ?{_RANGE})|(?:{_PASSED_OVER})(*SKIP)(*FAIL)|(?<bar>\|)(?: ?{_RANGE})?"
)
_STEM = 3  # letters


class Bars(Syntax):
    name = "bars"
    clue = regex.compile(r"\|")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        text = message.text
        matches = list(_BAR_OR_RANGE.finditer(text)) if context.is_guarded else []
        bars = [match for match in matches if match["bar"]]
        is_set_off = all(len(bar[0]) > 1 or " " in text[max(bar.start() - 1, 0) : bar.end() + 1] for bar in bars)
        if bars and (is_set_off or _are_forms(text.split("|"))):
            yield from (Mark.of(match, "break") for match in matches)

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """A person may add the forms that her language needs."""
        return "|" in translation


def _are_forms(parts: Sequence[str]) -> bool:
    """Whether the parts share a word's stem, or are each a sentence. In `use red|green here` the bar is code."""
    stems = [{word[:_STEM].lower() for word in regex.findall(r"\p{L}++", part)} for part in parts]
    are_sentences = all(" " in part and not part[0].islower() for part in parts)
    return are_sentences or bool(stems[-1] & stems[-2])

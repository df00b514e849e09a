"""The mark before a label's access key: `Save &As` in Qt and Windows, `_Paste` in GTK, `~Table` in LibreOffice."""

import unicodedata
from collections.abc import Iterator, Sequence

import regex

from nsst.text.protected import STAND_IN
from nsst.text.scripts import SPACED, is_unspaced
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.syntax import Cell, Mark, Syntax, protected_ends

# With this flag every `&` is kept, since `msgfmt --check-accelerators` takes any for a mark.
ACCELERATORS = "accelerators"
NO_ACCELERATORS = "no-accelerators"

_MARKED_WORD = regex.compile(
    rf"""(?<![^\s({STAND_IN}])(?<!\S\()(?:{SPACED}++[\-/'’])*+(?<head>{SPACED}*+)(?<sign>[&_~])"""
    rf"""(?<tail>{SPACED}++|\d(?!\d))(?![\w&~=@\\]|\.\w|\((?!s\))|/\S*[/.]\w)""",
    regex.V1,
)
# Languages that are not typed letter by letter name the key after the label: `開く(&O)`.
_APPENDED = regex.compile(r"(?<last>\p{L}) ?\((?<sign>[&_~])(?<key>[A-Za-z0-9])\)")
_SIGN_AND_KEY = regex.compile("([&_~])(.)")
_WORD_WITH_AMPERSAND = regex.compile(r"(?<![A-Za-z0-9])[A-Za-z0-9]*+(?<ampersand>&)[A-Za-z0-9&]*+")
_SHORTCUT = r"(?:(?:Ctrl|Alt|Shift|Meta|Cmd)\+){1,4}+\S{1,20}|F\d\d?"
# An ellipsis says that a dialog follows, and a program reads the shortcut. Both stay at the end in any word order.
_LABEL_ENDING = regex.compile(rf"(?:(?<=[^\s.])(?:\.\.\.|…)(?:\t(?:{_SHORTCUT}))?|(?:^|\t)(?:{_SHORTCUT}))$")
_SENTENCE_END = regex.compile(r"\p{L}\.(?:\s|$)")
_LONGEST_LABEL = 160
_LONGEST_NAMING_LABEL = 4  # words
_SHORTEST_WORD = 3
_TRAILING = ".…:：?？!！ "
_ACCELERATOR = "accelerator"


class Accelerators(Syntax):
    name = "accelerator"
    flags = frozenset({ACCELERATORS})
    is_read_by_program = True
    clue = regex.compile(r"[&_~…+\t]|\.\.\.")

    def marks(self, message: Message, context: SyntaxContext) -> Iterator[Mark]:
        if NO_ACCELERATORS in message.flags:
            return
        text = message.text
        accelerator = _accelerator(text, context)
        if accelerator:
            yield accelerator
        if (accelerator or self.is_declared(message)) and (ending := _LABEL_ENDING.search(text)):
            yield Mark.of(ending, "break")
        if "&" in text and (self.is_declared(message) or accelerator):
            protected = protected_ends(text)
            for word in _WORD_WITH_AMPERSAND.finditer(text):
                is_marked = accelerator and word.start() < accelerator.end and accelerator.start < word.end()
                if not is_marked and word.start("ampersand") not in protected:
                    yield Mark.of(word, "token" if word[0] == "&" else "word")

    def restore(self, source: Sequence[Cell], translation: Sequence[Cell], message: Message) -> None:
        marked = next((cell for cell in source if cell.mark and cell.mark.name == _ACCELERATOR), None)
        if marked is None or any(cell is marked for cell in translation):
            return
        sign, key = _SIGN_AND_KEY.findall(marked.text)[0]
        label = [cell for cell in translation if cell.segment == marked.segment and cell.character]
        if sum(cell.text.count(sign) for cell in source if cell is marked or not cell.mark) == 1:
            # The sign itself is written twice, as in `Suchen && Ersetzen`.
            protected = protected_ends("".join(cell.character for cell in label))
            for position, cell in enumerate(label):
                cell.text += sign * (cell.text == sign and not cell.mark and position not in protected)
        if label:
            _put_mark(label, sign, key)

    def keeps(self, message: Message, translation: str, context: SyntaxContext) -> bool:
        """A sign that the message has just once must stand once in the translation. A doubled one does not count."""
        signs = (sign for sign in "&_~" if _count_single(message.text, sign) == 1)
        return all(_count_single(translation, sign) == 1 for sign in signs)


def _count_single(text: str, sign: str) -> int:
    return text.replace(sign * 2, "").count(sign)


def _accelerator(text: str, context: SyntaxContext) -> Mark | None:
    """A label has one at most. It covers the sign and the letter after it."""
    if len(text) > _LONGEST_LABEL:
        return None
    if appended := _APPENDED.search(text):
        return Mark.of(appended, "spelling", _ACCELERATOR, appended["last"])
    protected = protected_ends(text)
    words = [word for word in _MARKED_WORD.finditer(text) if word.start("sign") not in protected]
    words = [word for word in words if _is_accelerator(word, text, context)]
    if len(words) != 1:
        return None
    start = words[0].start("sign")
    return Mark(start, start + 2, "spelling", _ACCELERATOR, text[start + 1])


def _is_accelerator(word: regex.Match, text: str, context: SyntaxContext) -> bool:
    """Prose and code have these signs too: `R&D`, `~5 km`, `file_name`, `_exit`."""
    head, sign, tail = word.group("head", "sign", "tail")
    joined = head + tail
    is_capitalised = word[0].replace(sign, "")[0].isupper()
    is_first = not any(map(str.isalpha, text[: word.start()]))
    is_sentence = _SENTENCE_END.search(text) is not None
    starts_small = next(filter(str.isalpha, text), "").islower()
    if sign == "~" and not head and len(tail) == 1 and (tail.islower() or tail in "ASD"):
        return False  # a directive of Lisp or Erlang
    if tail.isdigit():
        return sign == "&" and not head and not is_sentence
    if not head and is_capitalised and (is_first or sign == "&"):
        return True
    if sign != "&" and (starts_small or is_sentence):
        return False
    if not head:
        return is_capitalised or (context.is_word(joined.lower()) or sign == "&") and not is_sentence
    if not joined[1:].islower():
        return False
    if all(len(half) >= _SHORTEST_WORD and context.is_word(half.lower()) for half in (head, tail)):
        # `Pass_word:` is a label, and `Invalid user_name` is not.
        is_naming = is_capitalised and len(text.split()) <= _LONGEST_NAMING_LABEL
        return is_naming and context.is_word(joined.lower())
    return context.is_word(joined.lower()) or (sign == "&" and is_capitalised and not is_sentence)


def _put_mark(label: Sequence[Cell], sign: str, key: str) -> None:
    """The source's key is kept where the label has that letter, since the keys of one menu must differ."""
    text = "".join(cell.character for cell in label)
    protected = protected_ends(text)
    letters = [
        position
        for position, cell in enumerate(label)
        if cell.text.isalnum() and not cell.mark and position not in protected and text[position - 1 : position] != sign
    ]
    typed = [position for position in letters if not _needs_input_method(text[position])]
    has_key = any(text[position].lower() == key.lower() for position in typed)
    if not typed or (len(typed) < len(letters) and not has_key):
        label[max(len(text.rstrip(_TRAILING)) - 1, 0)].text += f"({sign}{key.upper()})"
        return

    def rank(position: int) -> tuple[bool, ...]:
        letter = text[position]
        is_inside_word = text[position - 1 : position].isalnum()
        has_accent = len(unicodedata.normalize("NFD", letter)) > 1 or letter == "ß"
        return letter.lower() != key.lower(), not letter.isalpha(), has_accent, is_inside_word

    chosen = label[min(typed, key=rank)]
    chosen.text = sign + chosen.text


def _needs_input_method(letter: str) -> bool:
    return is_unspaced(letter) or "가" <= letter <= "힣"

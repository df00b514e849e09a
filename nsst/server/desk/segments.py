"""A document's passage as the desk shows it: plain text, with a short tag for each code.

`<1>…</1>` is an element around words, and `<2/>` any other code. Nothing is escaped: only the passage's own tags
count as tags, and a number is passed over if the text itself has such a tag.
"""

import hashlib
import json
import re
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import count
from typing import Any, get_args, get_type_hints

from nsst.documents.document import Passage
from nsst.errors import NsstError
from nsst.review.completion.marks import SourceMarks
from nsst.server.desk.comparison import StretchMapping
from nsst.server.parameters import Parameters, refuse
from nsst.text.markup import Code, Piece, bare, numbered
from nsst.text.offsets import counterparts
from nsst.text.protected import STAND_IN
from nsst.text.syntaxes.faults import OPTIONAL_COUNT

_TAG = re.compile(r"(</?\d+>|<\d+/>)")
_ROLES = get_args(get_type_hints(Code)["role"])


class TaggedPassage:
    """Writes a passage and its translations with tags, and reads them again."""

    def __init__(self, passage: Passage) -> None:
        self.passage = passage
        self.pieces: Sequence[Piece] = [passage.content] if isinstance(passage.content, str) else passage.content
        self.codes = dict(_tagged_codes(self.pieces))
        self._tags = {code.source: tag for tag, code in self.codes.items()}

    @classmethod
    def from_description(cls, fields: Parameters) -> "TaggedPassage":
        """The inverse of `description`, for what a client sends back."""
        codes = {code.text("tag"): _code_of(code) for code in fields.objects("codes")}
        source = fields.text("source")
        flags = frozenset(fields.strings("flags")) if fields.has("flags") else None
        pieces = tuple(numbered(_split(source, codes)))
        is_message = flags is not None and not codes
        tagged = cls(Passage(source if is_message else pieces, fields.text("context", "") or None, flags))
        if tagged.written(tagged.pieces) != source or tagged.codes.keys() != codes.keys():
            refuse("a segment's tags do not agree with its codes")
        return tagged

    @property
    def description(self) -> dict[str, Any]:
        """All that is needed to translate the passage, as JSON."""
        flags = self.passage.flags
        return {
            "source": self.written(self.pieces),
            "codes": [
                {"tag": tag, "role": code.role, "name": code.name, "text": code.text}
                for tag, code in self.codes.items()
            ],
            "context": self.passage.context,
            "flags": None if flags is None else sorted(flags),
        }

    @cached_property
    def key(self) -> str:
        """The same for equal passages, wherever they stand."""
        description = self.description
        # Browsers have stored keys from before this flag.
        description["flags"] = description["flags"] and [
            flag for flag in description["flags"] if flag != OPTIONAL_COUNT
        ]
        return hashlib.sha256(json.dumps(description).encode()).hexdigest()[:16]

    def written(self, pieces: Sequence[Piece]) -> str:
        """Text with this passage's codes in it, with their tags."""
        return "".join(piece if isinstance(piece, str) else self._tags[piece.source] for piece in pieces)

    def read(self, text: str) -> list[Piece]:
        """The inverse of `written`, for a whole translation: it must have each tag once, and well nested."""
        tags = [part for part in _TAG.findall(text) if part in self.codes]
        if missing := [tag for tag in self.codes if tag not in tags]:
            raise NsstError(f"{' '.join(missing)} is missing")
        if len(tags) > len(self.codes):
            raise NsstError("each tag may stand only once")
        open_tags: list[str] = []
        for tag in tags:
            if tag.startswith("</") and (not open_tags or _closing(open_tags.pop()) != tag):
                raise NsstError(f"{tag} must come after {tag.replace('/', '')}, and its pair must not cross another")
            if "/" not in tag:
                open_tags.append(tag)
        return _split(text, self.codes)

    def bare(self, text: str) -> str:
        """Text with any of the tags, as the translator sees it."""
        return bare(_split(text, self.codes))

    def offsets_in(self, text: str, bare_text: str) -> dict[int, int]:
        """For each visible character of a translation without tags, its offset in the one with them."""
        blanked = _TAG.sub(lambda tag: self.bare(tag[0]).ljust(len(tag[0])), text)
        return counterparts(bare_text, blanked)

    def continued(self, prefix: str, bare_text: str, draft: str) -> str:
        """`prefix`, and then the rest of `bare_text` with the tags that are still lacking, placed as in the draft."""
        lacking = {tag for tag in self.codes if tag not in prefix}
        rest = ""
        start = len(self.bare(prefix))
        for offset, tag in self._places(draft, bare_text):
            if tag in lacking:
                rest += bare_text[start:offset] + tag
                start = max(start, offset)
        rest += bare_text[start:]
        words = (tag for tag in _TAG.findall(draft) if tag in lacking and self.codes[tag].role == "word")
        rest = re.sub(STAND_IN, lambda _: next(words, ""), rest)
        marks = SourceMarks([(tag, code.role) for tag, code in self.codes.items()])
        return prefix + marks.unmasked(marks.mended(marks.masked(prefix), marks.masked(rest), marks.masked(draft)))

    def _places(self, draft: str, bare_text: str) -> Iterator[tuple[int, str]]:
        """Each tag of the draft that is no word, with its offset in another translation."""
        comparison = StretchMapping(self.bare(draft), bare_text)
        offset = 0
        for piece in _split(draft, self.codes):
            if isinstance(piece, Code) and piece.role != "word":
                place = comparison.start_of(offset) if piece.role == "open" else comparison.end_of(offset)
                yield place, self._tags[piece.source]
            offset += len(bare([piece]))


def _tagged_codes(pieces: Sequence[Piece]) -> list[tuple[str, Code]]:
    """Each code with its tag, in order. An `open` or `close` that has no partner gets the tag of a single code."""
    text = "".join(piece if isinstance(piece, str) else "" for piece in pieces)
    taken = {tag.strip("</>") for tag in _TAG.findall(text)}
    numbers = (number for number in map(str, count(1)) if number not in taken)
    tagged: list[tuple[str, Code]] = []
    unclosed: list[int] = []  # positions in `tagged`
    for code in (piece for piece in pieces if isinstance(piece, Code)):
        if code.role == "close" and unclosed and tagged[unclosed[-1]][1].name == code.name:
            position = unclosed.pop()
            single, opening = tagged[position]
            tagged[position] = single.replace("/", ""), opening
            tagged.append((_closing(tagged[position][0]), code))
            continue
        if code.role == "open":
            unclosed.append(len(tagged))
        tagged.append((f"<{next(numbers)}/>", code))
    return tagged


def _closing(opening: str) -> str:
    return f"</{opening[1:]}"


def _split(text: str, codes: dict[str, Code]) -> list[Piece]:
    """The text with a code for each of these tags."""
    pieces: list[Piece] = []
    start = 0
    for match in _TAG.finditer(text):
        if match[0] in codes:
            pieces += [text[start : match.start()], codes[match[0]]]
            start = match.end()
    return [piece for piece in [*pieces, text[start:]] if piece != ""]


def _code_of(fields: Parameters) -> Code:
    role: Any = fields.text("role")
    if role not in _ROLES:
        refuse(f"a code's role must be one of {', '.join(_ROLES)}")
    return Code(role, None, fields.text("name", ""), fields.text("text", ""))

"""Giving a completion each placeholder and tag of its source once, whatever of them has been typed."""

from collections import Counter
from collections.abc import Sequence

import regex

from nsst.text.protected import SPAN
from nsst.text.scripts import SPACED
from nsst.text.syntaxes.message import Message, SyntaxContext
from nsst.text.syntaxes.parsing import parse
from nsst.text.syntaxes.syntax import UnreadableMessage

# Each mark is masked by one character of the last plane for private use.
_FIRST_MASK = 0x100000
_MASK = "[\U00100000-\U0010fffd]"
_WORD = regex.compile(rf"[{SPACED}\d]++(?:[\-'’][{SPACED}\d]++)*+|\p{{L}}", regex.V1)
_TAGS_IN_WORD = regex.compile(rf"(?<=[{SPACED}\d])({_MASK}*+)([{SPACED}\d]++)", regex.V1)
_DOUBLE_SPACE = regex.compile(r"(?<= ) +| +(?=[.,](?:\s|$))")


class SourceMarks:
    """A source's marks, each with its role. In masked text a mark is one character, so that no cut goes through it."""

    def __init__(self, marks: Sequence[tuple[str, str]]) -> None:
        """`marks` has the text and the role of each, in their order."""
        texts = list(dict.fromkeys(text for text, _ in marks))
        self._masks = {text: chr(_FIRST_MASK + number) for number, text in enumerate(texts)}
        self._pattern = regex.compile("|".join(map(regex.escape, sorted(texts, key=len, reverse=True))) or "(?!)")
        self._in_order = [self._masks[text] for text, _ in marks]
        self._words = {self._masks[text] for text, role in marks if role in ("word", "token")}
        self._closers: dict[str, str] = {}
        openings = []
        for text, role in marks:
            if role == "open":
                openings.append(self._masks[text])
            elif role == "close" and openings:
                self._closers[openings.pop()] = self._masks[text]

    @classmethod
    def of(cls, line: str, context: SyntaxContext) -> "SourceMarks":
        """Those of a message's syntaxes, and its protected words. One with branches, such as a plural, gives none."""
        try:
            marks = parse(Message(line), context).marks
        except UnreadableMessage:
            return cls([])
        if any(mark.template for mark in marks):
            return cls([])
        spans = {mark.start: (line[mark.start : mark.end], str(mark.role)) for mark in marks if mark.role != "spelling"}
        inside = {offset for mark in marks for offset in range(mark.start, mark.end)}
        spans |= {span.start(): (span[0], "word") for span in SPAN.finditer(line) if span.start() not in inside}
        return cls([spans[start] for start in sorted(spans) if spans[start][0].strip()])

    def masked(self, text: str) -> str:
        """With one character for each mark."""
        return str(self._pattern.sub(lambda mark: self._masks[mark[0]], text))

    def unmasked(self, text: str) -> str:
        """The inverse of `masked`."""
        return text.translate({ord(mask): mark for mark, mask in self._masks.items()})

    def finished(self, prefix: str) -> str:
        """The prefix with the rest of a mark that it ends in, if that mark is still lacking."""
        masked = self.masked(prefix)
        lacking = [self.unmasked(mask) for mask in self._lacking(masked) if not self.unmasked(mask)[0].isalnum()]
        begun = [(size, mark) for mark in lacking for size in range(1, len(mark)) if masked.endswith(mark[:size])]
        size, mark = max(begun, key=lambda candidate: candidate[0], default=(0, ""))
        return prefix + mark[size:]

    def mended(self, prefix: str, rest: str, draft: str) -> str:
        """The `rest` with just the marks that the `prefix` lacks, none inside a word and no element empty.

        All three texts are masked. The `draft` is a whole translation with all marks.
        """
        if not self._masks:
            return rest
        word_end = _TAGS_IN_WORD.match(prefix[-1:] + rest, 1)
        is_in_word = word_end and self._words.isdisjoint(word_end[1])
        head = word_end[2] if word_end and is_in_word else ""
        tail = word_end[1] + rest[word_end.end() - 1 :] if word_end and is_in_word else rest
        typed = prefix + head
        lacking = self._lacking(prefix)
        tail = self._without_surplus(tail, Counter(lacking))
        present = Counter(tail)
        missing = []
        for mask in reversed(lacking):
            missing += [mask] * (present[mask] <= 0)
            present[mask] -= 1
        return head + self._with_missing(typed, tail, missing[::-1], draft)

    def _lacking(self, masked: str) -> list[str]:
        typed = Counter(masked)
        lacking = []
        for mask in self._in_order:
            lacking += [mask] * (typed[mask] <= 0)
            typed[mask] -= 1
        return lacking

    def _without_surplus(self, text: str, wanted: Counter[str]) -> str:
        """Of equal marks the last ones stay. An empty element goes too, and is then missing."""
        kept = []
        for character in reversed(text):
            if character not in self._masks.values() or wanted[character] > 0:
                kept.append(character)
                wanted[character] -= 1
        result = "".join(reversed(kept))
        for opening, closing in reversed(self._closers.items()):
            result = regex.sub(f"{opening}(\\s*){closing}", r"\1", result) if opening != closing else result
        return result if result == text else _DOUBLE_SPACE.sub("", result)

    def _with_missing(self, typed: str, tail: str, missing: list[str], draft: str) -> str:
        """What is missing comes first, since the draft had it before the cut."""
        while missing:
            mask = missing.pop()
            opening = next((other for other in reversed(missing) if self._closers.get(other) == mask), None)
            word = _WORD.search(tail)
            if mask in self._words:
                tail = _set_before(typed, mask, tail)
            elif opening:
                missing.remove(opening)
                element = regex.search(f"{opening}([^{mask}]*){mask}", draft)
                content = regex.sub(_MASK, "", element[1]) if element else ""
                if word and content in typed:
                    tail = tail[: word.start()] + opening + word[0] + mask + tail[word.end() :]
                else:
                    tail = _set_before(typed, opening + content + mask, tail)
            elif mask in self._closers and word:
                tail = tail[: word.start()] + mask + tail[word.start() :]
            elif word and self._closers.get(typed.rstrip()[-1:]) == mask:
                tail = tail[: word.end()] + mask + tail[word.end() :]
            else:
                tail = mask + " " * (typed[-1:].isspace() and tail[:1].isalnum()) + tail
        closes_at_once = self._closers.get(typed.rstrip()[-1:]) == tail.lstrip()[:1]
        if closes_at_once and (word := _WORD.search(tail)):
            closing = tail.lstrip()[0]
            return tail[: word.end()].replace(closing, "", 1).lstrip() + closing + tail[word.end() :]
        return tail


def _set_before(typed: str, words: str, tail: str) -> str:
    """With a space on each side where the text there has a word."""
    before = " " if _needs_space(typed[-1:]) else ""
    return before + words + (" " if _needs_space(tail[:1]) and tail[0] not in ".,;:!?" else "") + tail


def _needs_space(character: str) -> bool:
    return bool(regex.match(rf"[{SPACED}\d.,;:!?]|{_MASK}", character, flags=regex.V1))

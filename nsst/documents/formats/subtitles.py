"""SRT and WebVTT. A sentence is translated whole, and then shared among the lines and cues that it stood in."""

import html
import math
import re
from collections import defaultdict
from collections.abc import Container, Iterator, Sequence, Set
from itertools import accumulate, groupby, pairwise
from typing import NamedTuple

import regex

from nsst.documents.document import Document, Editor
from nsst.documents.soft_breaks import flow_across_breaks
from nsst.documents.source import MIB, Source
from nsst.documents.splicing import Splice, encoded_or_utf8, spliced
from nsst.errors import LineError
from nsst.text.markup import Code, Piece
from nsst.text.scripts import ANY_LETTER, STOPS, UNSPACED, WORD

_LINE = re.compile(r"([^\r\n]*)(?:\r{0,3}\n|\r|\Z)")
_TIME = re.compile(r"(?:(\d{1,6}):)?(\d{1,3}):(\d{1,2})(?:[,.:](\d{1,4}))?")
_NUMBER = re.compile(r"[\s\ufeff]*\d+\s*")
# The tags of both formats, WebVTT's time stamps, and the styles that SRT files take from SubStation Alpha.
_TAG = r"<(?<slash>/?)(?<name>[A-Za-z]++)[^<>]{0,500}+>|<[\d:.]++>|\{\\[^{}]{0,500}+\}|\{/?[ibu]\}|\{[Yy]:\w\}"
_LINE_BREAK = r"\N"  # SubStation Alpha's too
_MARKUP = regex.compile(rf"{_TAG}|\\N")
_TIME_STAMP = re.compile(r"<\d[\d:.]*>")
_WORD_START = regex.compile(rf"(?<=\s)(?=\S)(?![^<>]{{0,500}}>)|(?<={UNSPACED})(?=[{UNSPACED}--\p{{M}}])", regex.V1)
_COMMENT = re.compile(r"NOTE(?:\s|$)")
_NOTES = "♪♫♬"
_FRAMING = regex.compile(rf"{_TAG}|[\s{_NOTES}]|(?<speaker>[-‐–—](?!\d)|>>+|(?:&gt;){{2,}})")
_DATA = re.compile(r"""\s*(?:[{\[]\s*(?:["{]|$)|\S+#xywh=)""")
_UNBROKEN = regex.compile(rf"\S*?{UNSPACED}\X??(?=[{UNSPACED}--\p{{M}}])|\S+\s*|\s+", regex.V1)

_LONGEST_PAUSE = 1.5  # in seconds, within a sentence
_MOST_LINES = 12  # of a sentence, since some files have no punctuation
_WIDTH = 42  # the usual limit of broadcasters
_CUT_BONUS = 8  # a cut may move by so many characters to come after a punctuation mark


class _Cue(NamedTuple):
    timing: str
    start: float
    end: float
    lines: list[re.Match[str]]


class _CueLine(NamedTuple):
    """The words of a line of a cue, without the tags and dashes around them."""

    cue: _Cue
    start: int
    end: int
    text: str  # without the time stamps among its words
    time_stamps: list[str]
    has_new_speaker: bool  # or starts a sung line
    ends_song: bool
    line_end_before: tuple[int, int]


class Subtitles(Document):
    """What SRT and WebVTT share."""

    limit = 10 * MIB

    def __init__(self, source: Source) -> None:
        super().__init__(source)
        self._decoded = source.decoded()
        self.encoding = self._decoded.encoding
        lines = list(_LINE.finditer(self._decoded.text))
        self._cues = list(self._parse(lines))
        if not self._cues and self._decoded.text.strip() and not self._decoded.text.lstrip().startswith("WEBVTT"):
            raise LineError(source.name, 1, "expected subtitles with times such as 00:00:01,500 --> 00:00:04,250")

    def rewritten(self, editor: Editor) -> bytes:
        spoken, repeats = self._lines()
        splices: list[Splice] = []
        for lines in _sentences(spoken):
            pieces = _with_elements(list(self._pieces(_joined([line.text for line in lines]))))
            translation = flow_across_breaks(editor, pieces, lambda code: code.source == _LINE_BREAK, is_wrapped=True)
            if translation == pieces:
                continue
            for line, text in _shared(self._words(translation), lines, repeats):
                splices += _replaced(line, text)
                for repeat in repeats.get(line.start, ()):
                    splices += _replaced(repeat, text if repeat.text == line.text else _MARKUP.sub("", text))
        return encoded_or_utf8(self._decoded, spliced(self._decoded.text, splices), self.source.name)

    def outline(self) -> list[object]:
        return [cue.timing for cue in self._cues]

    def _parse(self, lines: list[re.Match[str]]) -> Iterator[_Cue]:
        """A cue's text is looked for in all the lines up to the next cue's times."""
        starts = list(self._timings(lines))
        for k, end in pairwise([*starts, len(lines)]):
            text = self._cue_text(lines[k + 1 : end], is_last=end == len(lines))
            start_time, end_time = (_seconds(side) for side in lines[k][1].split(">", 1))
            yield _Cue(lines[k][1], start_time, end_time, text)

    def _timings(self, lines: list[re.Match[str]]) -> Iterator[int]:
        """The positions of the lines that give a cue's times."""
        return (k for k, line in enumerate(lines) if _is_timing(line[1]))

    def _cue_text(self, lines: list[re.Match[str]], is_last: bool) -> list[re.Match[str]]:
        raise NotImplementedError

    def _unescaped(self, text: str) -> str:
        return text

    def _escaped(self, text: str) -> str:
        return text

    def _lines(self) -> tuple[list[_CueLine], dict[int, list[_CueLine]]]:
        """The lines that say something new; and by the start of each, those that repeat it as captions roll up."""
        spoken = []
        repeats = defaultdict(list)
        shown: list[_CueLine] = []  # for each line of the cue before, the first line that had its words
        for before, cue in zip([None, *self._cues], self._cues, strict=False):
            lines = list(_spoken_lines(cue))
            count = _overlap(shown, lines) if before and cue.start <= before.end + _LONGEST_PAUSE else 0
            originals = shown[len(shown) - count :]
            for original, line in zip(originals, lines, strict=False):
                repeats[original.start].append(line)
            spoken += lines[count:]
            shown = [*originals, *lines[count:]]
        return spoken, repeats

    def _pieces(self, text: str) -> Iterator[Piece]:
        done = 0
        for tag in _MARKUP.finditer(text):
            yield self._unescaped(text[done : tag.start()])
            if tag[0] == _LINE_BREAK:
                yield Code("break", tag[0])
            else:
                yield Code("close" if tag["slash"] else "anchor", tag[0], (tag["name"] or "").lower())
            done = tag.end()
        yield self._unescaped(text[done:])

    def _words(self, pieces: Sequence[Piece]) -> list[str]:
        """The text as it is written, in parts between which a line may end. An element is never cut."""
        words = [""]
        depth = 0
        for piece in pieces:
            if isinstance(piece, Code):
                depth = max(depth + (piece.role == "open") - (piece.role == "close"), 0)
                words[-1] += piece.source
            elif depth:
                words[-1] += self._escaped(piece)
            else:
                first, *others = _UNBROKEN.findall(piece) or [""]
                words[-1] += self._escaped(first)
                words += map(self._escaped, others)
                words += [""] * piece[-1:].isspace()
        return _with_letters(words)


class SubRip(Subtitles):
    """SRT has no definition, so it is read as players do: numbers and empty lines may be missing or too many."""

    def _cue_text(self, lines: list[re.Match[str]], is_last: bool) -> list[re.Match[str]]:
        return lines[:-1] if lines and not is_last and _NUMBER.fullmatch(lines[-1][1]) else lines


class WebVtt(Subtitles):
    """Notes, styles, regions and the cues' names stand after an empty line, and stay as they are."""

    def _timings(self, lines: list[re.Match[str]]) -> Iterator[int]:
        is_comment = False
        for k, line in enumerate(lines):
            if not k or not lines[k - 1][1].strip():
                is_comment = bool(_COMMENT.match(line[1]))
            if not is_comment and _is_timing(line[1]):
                yield k

    def _cue_text(self, lines: list[re.Match[str]], is_last: bool) -> list[re.Match[str]]:
        # A line of spaces is text by the standard, but after text it is meant as an empty one.
        ends = (k for k, line in enumerate(lines) if not line[1] or (k and line[1].isspace()))
        text = lines[: next(ends, len(lines))]
        return [] if text and _DATA.match(text[0][1]) else text

    def _unescaped(self, text: str) -> str:
        return re.sub(r"&#?\w{1,8};", lambda entity: html.unescape(entity[0]), text)

    def _escaped(self, text: str) -> str:
        return html.escape(text, quote=False)


def _is_timing(line: str) -> bool:
    """Also one with a slip in it, which must not be translated as text."""
    times = _TIME.findall(line) if "->" in line else []
    return bool(times) and ("-->" in line or any(fraction for *_, fraction in times))


def _seconds(text: str) -> float:
    time = _TIME.search(text)
    if not time:
        return math.nan
    hours, minutes, seconds, fraction = time.groups("0")
    return 3600 * int(hours) + 60 * int(minutes) + int(seconds) + int(fraction) / 10 ** len(fraction)


def _spoken_lines(cue: _Cue) -> Iterator[_CueLine]:
    for before, line in zip([None, *cue.lines], cue.lines, strict=False):
        text = line[1]
        start, end, has_new_speaker = _unframed(text)
        if start < end:
            line_end = (before.end(1), line.start()) if before else (line.start(), line.start())
            words, time_stamps = _without_time_stamps(text[start:end])
            starts_anew = has_new_speaker or any(note in text[:start] for note in _NOTES)
            ends_song = any(note in text[end:] for note in _NOTES)
            offset = line.start()
            yield _CueLine(cue, offset + start, offset + end, words, time_stamps, starts_anew, ends_song, line_end)


def _without_time_stamps(text: str) -> tuple[str, list[str]]:
    """A line's words, and the time stamps among them. The bare `<c>` that tools put around each word goes too."""
    time_stamps = _TIME_STAMP.findall(text)
    if not time_stamps:
        return text, []
    words = _TIME_STAMP.sub("", text)
    return (words if "<c." in words else re.sub("</?c>", "", words)).strip(), time_stamps


def _overlap(shown: Sequence[_CueLine], lines: Sequence[_CueLine]) -> int:
    """How many of a cue's first lines repeat the last ones of the cue before it."""
    old, new = ([_MARKUP.sub("", line.text).split() for line in each] for each in (shown, lines))
    counts = range(min(len(old), len(new), _MOST_LINES), 0, -1)
    return next((count for count in counts if old[-count:] == new[:count]), 0)


def _sentences(lines: Sequence[_CueLine]) -> Iterator[list[_CueLine]]:
    """Rows of lines that no sentence goes beyond."""
    has_stops = 5 * sum(line.text[-1:] in STOPS for line in lines) > len(lines)
    vocabulary = {word for line in lines for word in WORD.findall(line.text)}
    sentence: list[_CueLine] = []
    for line in lines:
        is_full = len(sentence) >= _MOST_LINES
        if sentence and (is_full or not _goes_on(sentence[-1], line, has_stops, vocabulary)):
            yield sentence
            sentence = []
        sentence.append(line)
    if sentence:
        yield sentence


def _unframed(text: str) -> tuple[int, int, bool]:
    """Where a line's words start and end, and whether a dash or a voice stands before them.

    A tag at the edge belongs to the words if its partner stands among them.
    """
    marks = list(_FRAMING.finditer(text))
    leading = []
    start = 0
    for mark in marks:
        if mark.start() == start:
            leading.append(mark)
            start = mark.end()
    trailing = []
    end = len(text)
    for mark in reversed(marks[len(leading) :]):
        if mark.end() == end and not mark["speaker"]:
            trailing.append(mark)
            end = mark.start()
    has_new_speaker = any(mark["speaker"] or mark["name"] == "v" for mark in leading)
    inner = {(tag["slash"], tag["name"]) for tag in _MARKUP.finditer(text, start, end)}
    start = next((mark.start() for mark in leading if mark["name"] and ("/", mark["name"]) in inner), start)
    end = next((mark.end() for mark in trailing if mark["slash"] and ("", mark["name"]) in inner), end)
    return start, end, has_new_speaker


def _goes_on(line: _CueLine, following: _CueLine, has_stops: bool, vocabulary: Set[str]) -> bool:
    """Whether a sentence goes on in the following line."""
    before = _MARKUP.sub("", line.text).rstrip(" \"'”’»")
    after = _MARKUP.sub("", following.text)
    if following.has_new_speaker or line.ends_song:
        return False
    if not before or before[-1] in STOPS or before[-1] in "…])" or after[:1] in "[(….":
        return False
    # A capital starts a sentence, unless the word seems a name: one that the file never has in small letters.
    first_word = WORD.match(after)
    starts_anew = after[0].isupper() and before[-1] != ","
    if starts_anew and first_word and first_word[0].lower() in vocabulary:
        return False
    if following.cue is line.cue:
        return True
    has_time_stamps = line.time_stamps or following.time_stamps
    if has_time_stamps or not line.cue.start < following.cue.start <= line.cue.end + _LONGEST_PAUSE:
        return False
    # Songs and titles have no stops.
    return has_stops or not starts_anew


def _joined(lines: Sequence[str]) -> str:
    return regex.sub(rf"(?V1)(?<=[{UNSPACED}，、])\n(?={UNSPACED})", "", "\n".join(lines)).replace("\n", " ")


def _with_elements(pieces: list[Piece]) -> list[Piece]:
    """A tag goes around words if it is closed in the same sentence, and otherwise only has a place."""
    waiting: list[tuple[int, Code]] = []
    for k, piece in enumerate(pieces):
        if isinstance(piece, str) or not piece.name:
            continue
        if piece.role != "close":
            waiting.append((k, piece))
        elif waiting and waiting[-1][1].name == piece.name:
            start, opening = waiting.pop()
            pieces[start] = opening._replace(role="open")
    return [piece for piece in pieces if piece != ""]


def _with_letters(words: Sequence[str]) -> list[str]:
    """A number or a mark stays with the word before it: alone in a line, it could be taken for a cue's number."""
    groups: list[list[str]] = [[]]
    has_letters = False
    for word in words:
        is_word = bool(ANY_LETTER.search(_MARKUP.sub("", word)))
        if is_word and has_letters:
            groups.append([])
        groups[-1].append(word)
        has_letters |= is_word
    return ["".join(group) for group in groups]


def _shared(
    words: Sequence[str], lines: Sequence[_CueLine], repeated: Container[int]
) -> Iterator[tuple[_CueLine, str]]:
    """Each cue and line gets the share that it had of the source. With too few words, a cue repeats the last.

    A line whose start is among the `repeated` is shown again in later cues, so it must stay one line.
    """
    groups = groupby(lines, key=lambda line: (line.start if line.start in repeated else None, id(line.cue)))
    cues = [list(group) for _, group in groups]
    shares = _cut(words, [sum(len(line.text) for line in cue) for cue in cues])
    for k, cue in enumerate(cues):
        share = shares[min(k, len(shares) - 1)]
        is_long = len(_MARKUP.sub("", "".join(share)).strip()) > max(_WIDTH, len(cue[0].text))
        may_grow = cue[0].start not in repeated and _LINE_BREAK not in cue[0].text
        if is_long and may_grow and sum(bool(line[1].strip()) for line in cue[0].cue.lines) == 1:
            yield cue[0], "\n".join("".join(half).strip() for half in _cut(share, [1, 1]))
            continue
        parts = _cut(share, [len(line.text) for line in cue])
        for position, line in enumerate(cue):
            yield line, "".join(parts[position]).strip() if position < len(parts) else ""


def _replaced(line: _CueLine, text: str) -> Iterator[Splice]:
    """The line with new words, over which its time stamps are spread. Without any words it is removed."""
    if not text:
        yield Splice(*line.line_end_before, "")
    starts = [match.start() for match in _WORD_START.finditer(text)] if line.time_stamps else []
    count = min(len(starts), len(line.time_stamps))
    places = [starts[k * len(starts) // count] for k in range(count)]
    stamps = (line.time_stamps[k * len(line.time_stamps) // count] for k in range(count))
    yield Splice(line.start, line.end, spliced(text, map(Splice, places, places, stamps)))


def _cut(words: Sequence[str], weights: Sequence[int]) -> list[Sequence[str]]:
    """Parts whose lengths go with the weights. None is empty, so there may be fewer."""
    weights = weights[: len(words)]
    ends = list(accumulate(len(_MARKUP.sub("", word)) for word in words))
    bonuses = [_CUT_BONUS * (word.rstrip()[-1:] in (*STOPS, *",;:，、")) for word in words]
    cuts = [0]
    for k, weight in enumerate(accumulate(weights[:-1])):
        goal = ends[-1] * weight / sum(weights)
        places = range(cuts[-1], len(words) - len(weights) + k + 1)
        cuts.append(1 + min((abs(ends[place] - goal) - bonuses[place], place) for place in places)[1])
    return [words[start:end] for start, end in pairwise([*cuts, len(words)])]

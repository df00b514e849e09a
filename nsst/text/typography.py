"""How the target text is set: the space between two tokens, and the shapes of quotes and dashes."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from itertools import islice, pairwise

from nsst.text.brackets import pairs_in, with_quotes_facing
from nsst.text.protected import INNER_SPACE, is_tag, tag_name
from nsst.text.scripts import STOPS
from nsst.text.spacing import copied_gaps, gap_between, learn_exceptions
from nsst.text.tokens import Token

_STRAIGHT = {"“": '"', "”": '"', "‘": "'", "’": "'"}
# The tokens that each language writes in a shape of its own.
_SHAPED = (*_STRAIGHT, "-", "...")
_APOSTROPHE = "'"


@dataclass(frozen=True)
class Typography:
    """The habits of a corpus's target side, by which tokens become natural text."""

    gaps: Mapping[str, str] = field(default_factory=dict)  # by context, where the text departs from the general rules
    shapes: Mapping[str, str] = field(default_factory=dict)  # by token, its commonest spelling
    stop: str = "."  # the commonest end of a sentence, or nothing

    @classmethod
    def learn(cls, lines: Iterable[Sequence[Token]]) -> "Typography":
        """From the tokens of raw target lines."""
        seen_gaps = Counter[tuple[str, str, str]]()
        spellings = defaultdict[str, Counter[str]](Counter)
        line_ends = Counter[str]()
        for tokens in lines:
            words = with_quotes_facing([token.word for token in tokens])
            line_ends.update(word if word in STOPS else "" for word in words[-1:])
            # Lone quotes may face the wrong way.
            if any(words[position] in _STRAIGHT for position in pairs_in(words).lone):
                continue
            gaps = (token.gap if len(token.gap) < 2 and token.gap != "\t" else " " for token in tokens[1:])
            seen_gaps.update(zip(words, words[1:], gaps, strict=False))
            for word, token in zip(words, tokens, strict=True):
                if word in _SHAPED and (word != "-" or token.gap):
                    spellings[word][token.spelling] += 1
                elif _APOSTROPHE in word and not token.is_span:
                    spellings[_APOSTROPHE]["’" if "’" in token.spelling else _APOSTROPHE] += 1
        stop = max(sorted(STOPS), key=line_ends.__getitem__)
        shapes = {word: counts.most_common(1)[0][0] for word, counts in spellings.items()}
        return cls(learn_exceptions(seen_gaps), shapes, stop if line_ends[stop] > line_ends.total() / 10 else "")

    def gap(self, left: str, right: str) -> str:
        """The space between two tokens, or nothing."""
        return gap_between(left, right, self.gaps)

    def write(self, words: Sequence[str], source: Sequence[Token], keep: Set[str]) -> str:
        """Natural text. The words in `keep` stay as they are, and what is copied keeps the source's spacing."""
        spellings = {token.word: token.spelling for token in source if token.is_span or token.word in _SHAPED}
        is_formula = _has_formula_quotes(source)
        text = []
        for position, (word, gap) in enumerate(zip(words, self._gaps_before(words, source), strict=False)):
            follows_abbreviation = position and words[position - 1].endswith(".") and words[position - 1] not in keep
            if word == "." and follows_abbreviation:
                continue
            if word in keep:
                word = spellings.get(word, word)
            elif word in _SHAPED and (word != "-" or gap):
                shape = self.shapes.get(word) or spellings.get(word) or _STRAIGHT.get(word, word)
                word = _STRAIGHT.get(word, shape) if is_formula else shape
            else:
                word = word.replace(_APOSTROPHE, self.shapes.get(_APOSTROPHE, _APOSTROPHE)).replace(INNER_SPACE, " ")
            text.append(gap + word)
        return "".join(text)

    def _gaps_before(self, words: Sequence[str], source: Sequence[Token]) -> list[str]:
        copied = copied_gaps(words, source)
        closed = {tag_name(word)[1:] for word in words if word.startswith("</")}
        gaps = [""]
        for position, (left, right) in enumerate(pairwise(words), 1):
            is_inside_tags = (is_tag(left) and tag_name(left) in closed) or (right.startswith("</") and is_tag(right))
            if is_inside_tags:
                gaps.append("")
            else:
                gaps.append(copied[position] if position in copied else self.gap(left, right))
        return gaps


def is_tokenised(lines: Iterable[str]) -> bool:
    """Whether most commas and stops of the first lines have a space before them."""
    text = "\n".join(islice(lines, 1000))
    return 2 * (text.count(" ,") + text.count(" .")) > text.count(",") + text.count(".")


def _has_formula_quotes(source: Sequence[Token]) -> bool:
    """Whether a straight quote touches a sign before it, as in `=LEN("a")`. Such quotes must stay straight."""
    return any(
        quote.word == "“" and quote.spelling == '"' and not quote.gap and sign.word in "(;=&"
        for sign, quote in pairwise(source)
    )

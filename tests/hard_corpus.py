"""A generated corpus on which a weaker translator scores worse, unlike the sample. Its languages are made up.

Most words have one translation. Some have two, and a cue that is itself translated alike in both cases decides:
- a *near* word by the source word two places on, which the search's network sees;
- a *far* word by the source word three places on, which only the rescorer sees.
The test set also has *new* words, which only lessons can teach.
"""

import random
from itertools import product

from support import write

_dice = random.Random(1)
_SOURCE_WORDS = ["".join(letters) for letters in product("bdgklmn", "aeiou", "bdgklmn", "aeiou")]
_TARGET_WORDS = ["".join(letters) for letters in product("fprstvz", "aeiou", "fprstvz", "aeiou")]
_dice.shuffle(_SOURCE_WORDS)
_dice.shuffle(_TARGET_WORDS)


def _entries(count, senses):
    return [(_SOURCE_WORDS.pop(), [_TARGET_WORDS.pop() for _ in range(senses)]) for _ in range(count)]


def _cues():
    """Two source words with one translation."""
    return [_SOURCE_WORDS.pop(), _SOURCE_WORDS.pop()], _TARGET_WORDS.pop()


_PLAIN = _entries(60, 1)
_NEAR = _entries(4, 2)
_FAR = _entries(2, 2)
_NEW = _entries(5, 1)
_NEAR_CUES = _cues()
_FAR_CUES = _cues()
_KINDS = {"near": _NEAR, "far": _FAR, "new": _NEW}


def _pair(dice, has_new_word):
    def word(entries, sense=0):
        source, targets = dice.choice(entries)
        return source, targets[sense]

    def cue(cues, sense):
        sources, target = cues
        return sources[sense], target

    far_sense = dice.randrange(2)
    words = [word(_PLAIN), word(_FAR, far_sense), word(_NEW if has_new_word else _PLAIN)]
    words += [word(_PLAIN), cue(_FAR_CUES, far_sense)]
    for _ in range(dice.randint(3, 4)):
        sense = dice.randrange(2)
        words += [word(_NEAR, sense), word(_PLAIN), cue(_NEAR_CUES, sense)]
    # With the other cue too, the sentence's words in a bag do not tell.
    words += [cue(_FAR_CUES, 1 - far_sense), word(_PLAIN)]
    return [" ".join(side) + " ." for side in zip(*words, strict=True)]


def write_corpus(directory, sizes):
    """Writes PART.de and PART.en for each part of these sizes, and gives the options that name them."""
    dice = random.Random(2)
    for part, size in sizes.items():
        sources, targets = zip(*(_pair(dice, has_new_word=part == "test") for _ in range(size)), strict=True)
        write(directory / f"{part}.de", *sources)
        write(directory / f"{part}.en", *targets)
    return [option for part in sizes for option in (f"--{part}", directory / part)]


def accuracy(kind, translations, references):
    """The share of the words of this kind that have their right translation in their place."""
    of_kind = {target for _, targets in _KINDS[kind] for target in targets}
    hits = [
        translation.split()[place : place + 1] == [word]
        for translation, reference in zip(translations, references, strict=True)
        for place, word in enumerate(reference.split())
        if word in of_kind
    ]
    return sum(hits) / len(hits)

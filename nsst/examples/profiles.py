"""How lessons and training pairs are consulted. The start weights serve models that have not tuned their own."""

from nsst.examples.advice import Profile

LESSONS = Profile(
    name="Lesson",
    near_matches=4,
    per_word=2,
    least_agreement=0,
    newest_occurrences=20,
    hint_weights={
        "Seen": -0.2,
        "Count": -0.13,
        "Share": 0.8,
        "ShareOfCommon": -0.42,
        "ShareIfEmpty": 0.12,
        "Neighbours": 0.58,
        "Context": 0.47,
        "Similarity": 0.76,
        "Newest": 0.15,
        "Recent": 0.05,
    },
    wording_weights={
        "Near": (-0.24, 0.41, 0.67, 0.62, 0.38),
        "Phrase": (0.15, 0.1, 0.46, 0.3, 0.44),
        "Any": (0.12, 0.1, 0.07, 0.1, -0.19),
    },
)

TRAINING_PAIRS = Profile(
    name="Match",
    near_matches=4,
    per_word=1,
    least_agreement=2,
    newest_occurrences=0,
    hint_weights=dict(zip(HINT_FEATURES, (0.0, 0.0, 0.0, 0.0, 0.0, 0.1, 0.1, 0.3, 0.0, 0.0), strict=True)),
    wording_weights={
        "Near": (-0.1, 0.05, 0.05, 0.1, 0.1),
        "Phrase": (0.0, 0.0, 0.0, 0.0, 0.0),
        "Any": (0.0, 0.0, 0.0, 0.0, 0.0),
    },
)

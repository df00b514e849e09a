"""How lessons and training pairs are consulted. The start weights serve models that have not tuned their own."""

from nsst.search.advice.examples.advice import Profile

LESSONS = Profile(
    name="Lesson",
    near_matches=4,
    per_word=2,
    least_agreement=0,
    newest_occurrences=20,
    hint_weights={
        "Seen": -0.36,
        "Count": -0.02,
        "Share": 0.6,
        "ShareIfEmpty": 0.04,
        "Neighbours": 0.68,
        "Context": 0.56,
        "Similarity": 0.91,
        "Newest": 0.11,
        "Recent": 0.15,
        "ShareAgainstModel": 0.0,
        "ContextAgainstModel": 0.7,
        "SimilarityAgainstModel": 0.7,
    },
    wording_weights={
        "Near": (-0.25, 0.59, 0.99, 0.84, 0.45),
        "Phrase": (0.1, -0.04, 0.28, 0.11, 0.21),
        "Any": (0.08, 0.24, 0.07, 0.16, -0.27),
    },
)

TRAINING_PAIRS = Profile(
    name="Match",
    near_matches=4,
    per_word=1,
    least_agreement=2,
    newest_occurrences=0,
    hint_weights={
        "Seen": -0.08,
        "Count": -0.02,
        "Share": 0.06,
        "ShareIfEmpty": 0.0,
        "Neighbours": 0.17,
        "Context": 0.2,
        "Similarity": 0.49,
        "Newest": -0.12,
        "Recent": -0.01,
        "ShareAgainstModel": 0.0,
        "ContextAgainstModel": 0.0,
        "SimilarityAgainstModel": 0.0,
    },
    wording_weights={
        "Near": (-0.15, 0.27, 0.36, 0.37, 0.22),
        "Phrase": (0.05, 0.01, -0.13, 0.05, 0.08),
        "Any": (0.0, 0.03, -0.01, 0.07, 0.08),
    },
)

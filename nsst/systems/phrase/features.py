"""The phrase system's features."""

from nsst.search.features import Features

# These depend on the phrases before.
CONTEXT_FEATURES = Features()
LM = CONTEXT_FEATURES.add("LM", 0.42)
DISTORTION = CONTEXT_FEATURES.add("Distortion", 0.2)
# Each is the first of three slots, one for each orientation.
PREVIOUS, NEXT = (
    min(CONTEXT_FEATURES.add(side + orientation, 0.3) for orientation in ("Monotone", "Swap", "Discontinuous"))
    for side in ("Previous", "Next")
)
CONTEXT_FEATURE_COUNT = len(CONTEXT_FEATURES)

OWN_FEATURES = Features()
# In the order of a Moses table's scores.
TABLE_SCORES = [
    OWN_FEATURES.add("Inverse", 0.2),
    OWN_FEATURES.add("LexicalInverse", 0.2),
    OWN_FEATURES.add("Direct", 0.35),
    OWN_FEATURES.add("LexicalDirect", 0.1),
]
WORDS = OWN_FEATURES.add("Words", 1.0)
PHRASES = OWN_FEATURES.add("Phrases", 0.2)
COPIED = OWN_FEATURES.add("Copied", 0.0)

"""The factored system's features."""

from nsst.search import features
from nsst.search.features import Features

# These depend on the run so far.
STEP_FEATURES = Features()
LM = STEP_FEATURES.add("LM", 0.16)
CLUSTERS = STEP_FEATURES.add("ClusterLM", 0.09)
STEPS = STEP_FEATURES.add("Steps", 0.11)
NETWORK_OUTPUT = STEP_FEATURES.add("NetworkOutput", 0.27)
STATES = STEP_FEATURES.add("States", 0.08)
NETWORK_PLACEMENT = STEP_FEATURES.add("NetworkPlacement", 0.3)
OPENED = STEP_FEATURES.add("Opened", 0.35)
OPEN_GAPS = STEP_FEATURES.add("OpenGaps", 0.0)
REORDERED = STEP_FEATURES.add("Reordered", 0.05)
JUMP = STEP_FEATURES.add("Jump", 0.2)
STEP_FEATURE_COUNT = len(STEP_FEATURES)
LOG_PROBABILITIES = [LM, CLUSTERS, STEPS, NETWORK_OUTPUT, STATES, NETWORK_PLACEMENT]

# These are columns of the model's file, so a new one goes last. In an older file it is 0.
RULE_FEATURES = Features()
DIRECT = RULE_FEATURES.add("Direct", -0.05)
INVERSE = RULE_FEATURES.add("Inverse", 0.11)
LEXICAL_DIRECT = RULE_FEATURES.add("LexicalDirect", 0.07)
LEXICAL_INVERSE = RULE_FEATURES.add("LexicalInverse", 0.09)
WORDS = RULE_FEATURES.add("Words", 0.55)
EMPTY = RULE_FEATURES.add("Empty", 0.0)
SINGLETON = RULE_FEATURES.add("Singleton", -0.3)
DOUBLETON = RULE_FEATURES.add("Doubleton", 0.0)
COPIED = RULE_FEATURES.add("Copied", 0.0)

# The second pass has the search's, and then the pointer network's scores in their order.
RESCORING_FEATURES = Features(STEP_FEATURES | RULE_FEATURES)
RESCORING_FEATURES.add("RescorerOrder", 0.3)
RESCORING_FEATURES.add("RescorerOutput", 0.25)
RESCORING_FEATURES.add("RescorerSilence", 0.1)

# The last pass has these alone. They vary much, so larger start weights would hold tuning too near.
JUDGING_FEATURES = Features()
FORWARD = JUDGING_FEATURES.add("Forward", 0.2)
BACKWARD = JUDGING_FEATURES.add("Backward", 0.2)
LENGTH = JUDGING_FEATURES.add("Length", 0.4)
SUPPORT = [JUDGING_FEATURES.add(f"Support{order}", 0.16) for order in range(1, 5)]
TRAILING = JUDGING_FEATURES.add(features.TRAILING, 0.25)
PROPOSED = JUDGING_FEATURES.add("Proposed", -0.5)

# The later passes, as the file of weights names them.
RESCORING, JUDGING = "rescoring", "judging"

"""The factored system's features."""

from nsst.search.features import Features

# These depend on the run so far.
STEP_FEATURES = Features()
LM = STEP_FEATURES.add("LM", 0.11)
CLUSTERS = STEP_FEATURES.add("ClusterLM", 0.09)
STEPS = STEP_FEATURES.add("Steps", 0.11)
NETWORK_OUTPUT = STEP_FEATURES.add("NetworkOutput", 0.33)
STATES = STEP_FEATURES.add("States", 0.08)
NETWORK_PLACEMENT = STEP_FEATURES.add("NetworkPlacement", 0.35)
OPENED = STEP_FEATURES.add("Opened", 0.22)
OPEN_GAPS = STEP_FEATURES.add("OpenGaps", 0.01)
REORDERED = STEP_FEATURES.add("Reordered", 0.04)
JUMP = STEP_FEATURES.add("Jump", 0.1)
LOST = STEP_FEATURES.add("Lost", -1.0)  # a content word writes nothing, and no output accounts for it
STEP_FEATURE_COUNT = len(STEP_FEATURES)
LOG_PROBABILITIES = [LM, CLUSTERS, STEPS, NETWORK_OUTPUT, STATES, NETWORK_PLACEMENT]

# These are columns of the model's file, so a new one goes last. In an older file it is 0.
RULE_FEATURES = Features()
DIRECT = RULE_FEATURES.add("Direct", -0.06)
INVERSE = RULE_FEATURES.add("Inverse", 0.08)
LEXICAL_DIRECT = RULE_FEATURES.add("LexicalDirect", 0.03)
LEXICAL_INVERSE = RULE_FEATURES.add("LexicalInverse", 0.1)
WORDS = RULE_FEATURES.add("Words", 0.46)
EMPTY = RULE_FEATURES.add("Empty", 0.0)
SINGLETON = RULE_FEATURES.add("Singleton", -0.2)
DOUBLETON = RULE_FEATURES.add("Doubleton", -0.05)
COPIED = RULE_FEATURES.add("Copied", 0.0)
# The output brings along the meaning of a word that the sentence lacks. It is 0 in the file, and set for each sentence.
INVENTED = RULE_FEATURES.add("Invented", -0.7)

# An output that only a hint offers has these, and the search has them only if there is a source of hints.
HINT_FEATURES = Features()
NEW_OUTPUT = HINT_FEATURES.add("NewOutput", -0.14)
NEW_OUTPUT_WORDS = HINT_FEATURES.add("NewOutputWords", -0.27)
NEW_FOR_UNKNOWN = HINT_FEATURES.add("NewForUnknownWord", 0.28)
NEW_FOR_COMMON = HINT_FEATURES.add("NewForCommonWord", 0.23)  # the logarithm of the source word's count

# The rescorer adds these: the pointer network's scores, in their order.
RESCORER_FEATURES = Features()
RESCORER_FEATURES.add("RescorerOrder", 0.25)
RESCORER_FEATURES.add("RescorerOutput", 0.22)
RESCORER_FEATURES.add("RescorerSilence", 0.17)

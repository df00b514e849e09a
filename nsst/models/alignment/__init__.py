"""Word alignment: which words of a sentence pair translate each other. Private to nsst.

A link `i-j` joins source word i and target word j, both counted from 0. In the kernels, `n` is the length of the
source sentence and `m` that of the target.

    links, lexicon                 the links of a corpus, and word translation probabilities counted from them
    fast_align, agreement          the two aligners; `aligner` chooses one, and `external` runs the user's own
    cooccurrence, learned          the table of word pairs that both train, and its stored form
    symmetrise                     joining the links of two directions
    total, unlinked, attachment    giving each target word exactly one source word, as a transducer's rules need
    error_rate                     scoring links against gold links
    sentences                      aligning the sentences of two documents
"""

"""The hidden Markov model (HMM) of the source language. Only `Hmm` is public.

The HMM is learned from source text alone. Its hidden states act as word classes, and become the states of the
transducer. Read the modules in this order:

    model         the parameters and their file
    baum_welch    one iteration of training
    training      the loop around it
    viterbi       the most probable states of a sentence
    tagger        the same for words instead of token numbers

The algorithms and the names alpha and beta follow Rabiner (1989), "A Tutorial on Hidden Markov Models and Selected
Applications in Speech Recognition".
"""

from nsst.hmm.model import Hmm

__all__ = ["Hmm"]

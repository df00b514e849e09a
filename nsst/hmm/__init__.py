"""The hidden Markov model of the source language. Only `Hmm` is public."""

from nsst.hmm.model import Hmm

__all__ = ["Hmm"]

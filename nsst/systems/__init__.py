"""Streaming string transducers: assignments and the two models. Private to nsst."""

"""The preparation of models in format version 1. It is frozen, so that they translate as they always did.

It repeats what it needs of today's preparation, which may change. It imports only the records `Token` and `Sentence`.
"""

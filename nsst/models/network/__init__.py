"""The two small neural networks of the factored system, in NumPy and Numba. Private to nsst.

The window network is feed-forward, and scores a word's candidates during the search. See `layers`, `training`,
`ensemble` and `prediction`. The pointer network is recurrent, and rescores whole translations afterwards. See
`pointer`, `pointer_training`, `pointer_lists` and `lstm`. Both use `optimisers` and `words`.
"""

"""The phrase-based baseline (Koehn, Och and Marcu 2003), with the features and files of Moses. Private to nsst.

Training runs through `extraction`, `counting` and `training`, and writes the `table`. To translate, the `decoder` looks
up a sentence's options, and `stack_search` or `exact_search` maximises the model of `scoring`.
"""

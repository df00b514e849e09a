#!/usr/bin/env python3
"""The same as `nsst clean`. Imported, it offers `clean` and `Tokenizer`."""

from nsst.launch import launch

if __name__ == "__main__":
    launch("clean")
else:
    from nsst.api import clean
    from nsst.text.corpora.tokenizer import Tokenizer

    __all__ = ["Tokenizer", "clean"]

"""Telling language from code, without knowing the code's syntax.

`glued` finds code inside a text, `values` and `vocabulary` judge a whole text, and `overrides` holds the user's last
word on all of them.
"""

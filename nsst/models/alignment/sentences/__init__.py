"""Sentence alignment. Private to nsst."""

"""Scores, intervals and significance. Private to nsst."""

"""Parallel text for training: its splits, its words as numbers, compounds, and the file of pairs. Private to nsst."""

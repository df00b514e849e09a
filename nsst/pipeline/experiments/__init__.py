"""Experiments: variants of the settings, run with several seeds, and compared in one table. Private to nsst."""

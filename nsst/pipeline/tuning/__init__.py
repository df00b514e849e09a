"""Choosing feature weights and corpus weights on dev. Private to nsst."""

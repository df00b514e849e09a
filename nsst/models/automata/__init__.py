"""Weighted and unweighted acceptors. Private to nsst."""

"""Outputs for words that the model has never seen. Private to nsst."""

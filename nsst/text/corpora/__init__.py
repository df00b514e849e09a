"""Cleaning, splits, the tokenizer, casing, compounds and documents. Private to nsst."""

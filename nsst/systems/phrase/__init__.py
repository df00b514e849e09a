"""The phrase-based baseline. Private to nsst."""

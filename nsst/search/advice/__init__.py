"""Sources of hints for the search: examples, guesses for unknown words, and word forms. Private to nsst."""

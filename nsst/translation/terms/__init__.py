"""The user's terms: finding them in a sentence, fixing their translations, and inflecting those. Private to nsst."""

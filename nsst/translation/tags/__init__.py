"""Taking a segment's tags out before the search, and putting them into its translation. Private to nsst."""

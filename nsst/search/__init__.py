"""What the systems share: hypotheses, weights, word graphs and n-best lists. Private to nsst."""

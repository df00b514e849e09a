"""What the systems share: the contract with a decoder, hints, rerankers, weights and graphs. Private to nsst."""

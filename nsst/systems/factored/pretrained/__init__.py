"""A pretrained network as a proposer: it gives the grammar, and the transducer's list draws it to the user's words."""

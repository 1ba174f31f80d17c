"""The cards: a deck, how it is dealt, and which holding wins."""

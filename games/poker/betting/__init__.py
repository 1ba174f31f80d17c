"""The betting, which knows nothing of the cards."""

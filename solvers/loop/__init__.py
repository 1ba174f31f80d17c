"""The compiled regret loop, and what drives it."""

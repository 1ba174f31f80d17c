"""How a strategy sees its cards when there are too many to tell apart."""

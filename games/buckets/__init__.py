"""Card abstraction: poker solved over buckets of hands, and played with real cards."""

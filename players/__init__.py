"""Who can take a seat, and how each kind is loaded."""

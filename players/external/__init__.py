"""A user's own bot, run in a process of its own."""

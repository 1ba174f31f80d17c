"""The public names for hand logs, which live in `games`."""

from ..games.handlog import LoggedHand, LoggedMatch, read_log

__all__ = ["LoggedHand", "LoggedMatch", "read_log"]

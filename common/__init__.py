"""What every other folder needs and that knows nothing of games: errors, specs, files, numba."""

from .errors import QrarenaError

__all__ = ["QrarenaError"]

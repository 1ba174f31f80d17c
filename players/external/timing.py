"""How long a bot takes over a decision."""

import heapq

#: So many of the longest times are left out: a first call loads things, and a machine may stall.
_LEFT_OUT = 2


class DecisionTimes:
    def __init__(self) -> None:
        self.count, self._longest = 0, list[float]()
        #: The seconds of all decisions but the longest few.
        self.total = 0.0

    def add(self, seconds: float) -> None:
        self.count += 1
        heapq.heappush(self._longest, seconds)
        if len(self._longest) > _LEFT_OUT:
            self.total += heapq.heappop(self._longest)

    @property
    def usual(self) -> float:
        """The mean of those seconds; 0 until there are any."""
        return self.total / max(1, self.count - _LEFT_OUT)

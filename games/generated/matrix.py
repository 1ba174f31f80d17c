"""A matrix game: each seat has one information set, and seat 1 does not see seat 0's choice."""

from collections.abc import Sequence

import numpy as np

from ...common.arrays import Floats
from ..core.rules import END, Rules

State = tuple[int, ...]


class Matrix(Rules):
    def __init__(
        self, first: Floats, second: Floats, labels: Sequence[Sequence[str]] | None = None
    ) -> None:
        """Each seat's payoffs, with seat 0's actions as rows. Actions are 1, 2, ... by default."""
        self._payoffs = np.stack((first, second), axis=-1).astype(float).tolist()
        numbered = [[str(k + 1) for k in range(count)] for count in np.shape(first)]
        self._labels = labels or numbered
        self._numbers = [{label: k for k, label in enumerate(own)} for own in self._labels]

    def start(self) -> State:
        return ()

    def turn(self, state: State) -> int:
        return len(state) if len(state) < 2 else END

    def moves(self, state: State) -> Sequence[str]:
        return self._labels[len(state)]

    def play(self, state: State, move: str) -> State:
        return (*state, self._numbers[len(state)][move])

    def infoset(self, state: State) -> str:
        return "start"

    def payoffs(self, state: State) -> Sequence[float]:
        return list(self._payoffs[state[0]][state[1]])

"""No-limit betting from a menu: some shares of the pot, and all of the stack.

>>> from .tree import BettingTree
>>> tree = BettingTree(NoLimit.usual(stack=20, sizes=(0.5, 1)))
>>> {child.action: child.stakes for child in tree.children(tree.root)}
{'f': (1, 2), 'c': (2, 2), 'h': (4, 2), 'p': (6, 2), 'a': (40, 2)}
"""

from dataclasses import dataclass

from .tree import CALL, FOLD, Stakes, Structure

HALF_POT, POT, ALL_IN = "h", "p", "a"


def _size_name(percent: int) -> str:
    return {50: HALF_POT, 100: POT}.get(percent, f"b{percent}")


@dataclass(frozen=True, kw_only=True)
class NoLimit(Structure):
    """The usual rules: a raise is a call, and then a share of the pot that the call has made."""

    stack: int
    #: Each size of bet in percent of the pot, from the smallest up.
    percents: tuple[int, ...]

    @classmethod
    def usual(cls, stack: int, sizes: tuple[float, ...]) -> "NoLimit":
        """`stack` is in big blinds, and `sizes` are shares of the pot."""
        return cls(
            blinds=(1, 2),
            openers=(0, 1, 1, 1),
            chips_per_unit=2,
            stack=2 * stack,
            percents=tuple(sorted(round(100 * size) for size in sizes)),
        )

    @property
    def rounds(self) -> int:
        return len(self.openers)

    @property
    def sizes(self) -> dict[str, int]:
        return {_size_name(percent): percent for percent in self.percents}

    @property
    def actions(self) -> tuple[str, ...]:
        return FOLD, CALL, *self.sizes, ALL_IN

    @property
    def signature(self) -> tuple[object, ...]:
        amounts = [chips / self.chips_per_unit for chips in (*self.blinds, self.stack)]
        return amounts, self.percents, self.openers, self.free_fold

    @property
    def usual_bets(self) -> tuple[int, ...]:
        return tuple(max(self.blinds) * (round_ + 1) for round_ in range(self.rounds))

    def _sized_raises(self, stakes: Stakes, seat: int) -> dict[str, int]:
        """A size under the smallest legal raise is lifted to it. A size that then repeats another,
        or takes the whole stack, is left out."""
        called = max(stakes)
        smallest = max(called - stakes[seat], *self.blinds)
        names: dict[int, str] = {}
        for name, percent in reversed(self.sizes.items()):
            names.setdefault(called + max(2 * called * percent // 100, smallest), name)
        return {names[stake]: stake for stake in sorted(names) if stake < self.stack}

    def legal_raises(self, round_: int, raises: int, stakes: Stakes, seat: int) -> dict[str, int]:
        if self.is_all_in(max(stakes)):
            return {}
        return self._sized_raises(stakes, seat) | {ALL_IN: self.stack}


@dataclass(frozen=True, kw_only=True)
class RLCardNoLimit(NoLimit):
    """RLCard's rules: a raise puts in a share of the pot as it stands, which includes the call.

    There is no smallest raise, and a sized raise may take exactly the whole stack.
    """

    @property
    def signature(self) -> tuple[object, ...]:
        return "rlcard", *super().signature

    def _sized_raises(self, stakes: Stakes, seat: int) -> dict[str, int]:
        sized = {
            name: stakes[seat] + sum(stakes) * size // 100 for name, size in self.sizes.items()
        }
        return {name: stake for name, stake in sized.items() if max(stakes) < stake <= self.stack}


NOLIMIT_RLCARD = RLCardNoLimit(
    blinds=(1, 2),
    openers=(0, 0, 0, 0),
    free_fold=True,
    chips_per_unit=2,
    stack=100,
    percents=(50, 100),
)

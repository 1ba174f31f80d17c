"""The rows in which a strategy is shown."""

from dataclasses import asdict, dataclass, field
from typing import Any

from ...games.core.game import Game
from ...games.poker.spots import Spot

#: With no limit given, up to WHOLE rows are all listed, and of more the SAMPLE that matter most.
WHOLE, SAMPLE = 300, 40


@dataclass(frozen=True)
class StrategyRow:
    """One information set. The last two fields are None unless two strategies are compared."""

    seat: int
    infoset: str
    #: The share of this seat's hands that come here; in a comparison, the mean of both's.
    reach: float
    probabilities: dict[str, float]
    other: dict[str, float] | None
    #: `reach` times the probability that would have to move to turn one row into the other.
    weight: float | None


@dataclass(frozen=True)
class PokerAnswer:
    """A poker strategy spot by spot, as it is printed and drawn."""

    spots: tuple[Spot, ...]
    #: Whether each play is for a starting hand of hold'em, and not for one information set.
    has_real_cards: bool = False
    #: The cards that were asked about, if any, and the number of holdings that they stand for.
    cards: str = ""
    holdings: int = 0
    board: str = ""
    #: With real cards, how many spots passed the filters, before the limit.
    matched: int = 0


@dataclass(frozen=True)
class Listing:
    """The rows of one strategy, or of a comparison of two."""

    game: Game
    #: The strategy's name, and that of the one that it is compared with.
    names: tuple[str, ...]
    #: For each of those, the opponent against whom reach is counted.
    opponents: tuple[str, ...]
    rows: tuple[StrategyRow, ...]
    #: How many sets passed the filters (and differ, in a comparison), before the limit.
    matched: int
    #: Whether a strategy was only sampled from a bot's play.
    estimated: bool = False
    #: In hold'em, the first round's sets that passed the filters, whatever the limit.
    first_round: tuple[StrategyRow, ...] = ()
    _answer: PokerAnswer | None = field(default=None, repr=False, compare=False)

    @property
    def compares(self) -> bool:
        return len(self.names) > 1

    def to_dict(self) -> dict[str, Any]:
        about = {"game": self.game.spec, "names": self.names, "opponents": self.opponents}
        return (
            about
            | self.game.scope.record
            | {
                "estimated": self.estimated,
                "matched": self.matched,
                "rows": [asdict(row) for row in self.rows],
            }
        )


def poker_answer(table: Listing) -> PokerAnswer | None:
    """Return what there is to print and draw of a poker strategy; None in any other game."""
    return table._answer

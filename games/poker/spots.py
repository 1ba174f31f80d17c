"""A poker strategy as a player would describe it: in each spot, what it does with which cards."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

from .betting.tree import BettingTree, Node
from .game import PokerGame
from .words import action_word, betting_words, facing, position_name

#: Each action's name, and how often it is taken.
Shares = dict[str, float]
Place = tuple[Any, ...]
#: A set that is reached in a smaller share of hands is not part of a strategy's usual play.
_RARE = 1e-4


class Play(NamedTuple):
    """What a seat does with some cards in one spot."""

    #: The cards in words, such as `K on Q` or `AKs`.
    cards: str
    #: Sorts plays in a picture. For a starting hand, it is the row and the column in the chart.
    place: Place
    #: The share of hands in which the seat comes to the spot with these cards.
    reach: float
    #: Whether the seat's own play brings it here with these cards, more than very rarely.
    usual: bool
    shares: Shares
    #: In a comparison, the other strategy's shares.
    other: Shares | None

    @classmethod
    def of_set(
        cls, cards: str, place: Place, reach: float, shares: Shares, other: Shares | None
    ) -> "Play":
        return cls(cards, place, reach, reach >= _RARE, shares, other)


def percent(share: float) -> str:
    """Word a share to a tenth of a percent. Only 0 and 1 become `0%` and `100%`."""
    text = f"{100 * share:.1f}".removesuffix(".0")
    if text in ("0", "100") and 1e-9 < share < 1 - 1e-9:
        return "<0.1%" if text == "0" else ">99.9%"
    return f"{text}%"


def shares_in_words(betting: BettingTree, node: Node, shares: Shares) -> str:
    """Say how often each action is taken, as in `call 70%, raise 30%`. Any that is almost never
    taken is left out."""
    taken = {action: share for action, share in shares.items() if share >= 0.0005}
    total = sum(taken.values())
    return ", ".join(
        f"{action_word(betting, node, action)} {percent(share / total)}"
        for action, share in taken.items()
    )


class Spot(NamedTuple):
    """A point in the betting at which a seat must act."""

    betting: BettingTree
    node: Node
    plays: list[Play]
    #: Where the plays are for starting hands, their mean over the holdings that come here.
    overall: Play | None = None

    @property
    def reach(self) -> float:
        return sum(play.reach for play in self.plays)

    @property
    def position(self) -> str:
        return position_name(self.betting.structure, self.node.seat)

    @property
    def line(self) -> str:
        """The betting so far, as in `raise call / check`."""
        return betting_words(self.betting, self.node)

    @property
    def state(self) -> str:
        """What the seat must answer, as in `facing a raise`. No-limit adds the amounts."""
        betting, stakes = self.betting, self.node.stakes
        words, pot = facing(betting, self.node), betting.in_units(sum(stakes))
        if betting.structure.stack is None:
            return words
        owed = betting.in_units(max(stakes) - min(stakes))
        return f"{words}, {owed:g} to call into {pot:g}" if owed else f"{words}, pot of {pot:g}"

    @property
    def when(self) -> str:
        """The state, and then any betting in brackets."""
        return f"{self.state} ({self.line})" if self.line else self.state

    def in_words(self, shares: Shares) -> str:
        return shares_in_words(self.betting, self.node, shares)


#: An information set's seat, name and reach, its shares, and those of another strategy.
SetPlay = tuple[int, str, float, Shares, Shares | None]


def spots_of_sets(game: PokerGame, sets: Iterable[SetPlay]) -> Iterator[Spot]:
    """Gather some information sets into spots, in the order in which each spot first comes."""
    betting, by_node = game.rules.betting, defaultdict(list)
    for seat, name, reach, shares, other in sets:
        found = game.read_set(seat, name)
        cards = f"{found.holding} on {found.board}" if found.board else found.holding
        # Before the flop, a forgetful bucket is one starting hand, and has its name.
        if not game.is_listed and (game.has_form or found.node.round):
            cards = f"bucket {cards}"
        play = Play.of_set(cards, found.order, reach, shares, other)
        by_node[found.node.number].append(play)
    for number, plays in by_node.items():
        yield Spot(betting, betting.nodes[number], plays)

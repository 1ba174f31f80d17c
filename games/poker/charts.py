"""Hold'em's usual chart of starting hands, and a strategy's play for each of them on a board."""

import heapq
import math
from collections import defaultdict
from collections.abc import Collection, Sequence

import numpy as np

from ...common.arrays import Floats, Ints
from ..core.game import Game
from ..core.rules import END
from .betting.tree import Node
from .buckets.layout import bucket_layout
from .cards.deck import RANKS
from .cards.hand_names import starting_hand
from .game import as_poker
from .spots import Place, Play, Spot

#: A seat usually comes to a spot with a holding if it plays that way at least so often.
_USUAL = 0.01
#: Two strategies that differ by less than this are the same.
_SAME = 1e-9


def has_starting_chart(game: Game) -> bool:
    poker = as_poker(game)
    return poker is not None and poker.rules.deck.hole == 2


def chart_place(cards: Sequence[int]) -> tuple[int, int]:
    """Return a holding's row and column. High ranks come first. Pairs are on the diagonal, and
    suited holdings are above it."""
    high, low = sorted(len(RANKS) - 1 - card // 4 for card in cards)
    return (high, low) if cards[0] % 4 == cards[1] % 4 else (low, high)


def starting_buckets(game: Game) -> dict[str, list[str]]:
    """Map the rank of each row of the chart to the names of its holdings' buckets."""
    card_map = bucket_layout(game).card_map
    ranks = RANKS[::-1][: card_map.deck.ranks]
    chart = {rank: [""] * len(ranks) for rank in ranks}
    for cards, bucket in zip(card_map.holdings.tolist(), card_map.on_board([0]), strict=True):
        row, column = chart_place(cards)
        chart[ranks[row]][column] = card_map.name(0, bucket)
    return chart


class SelfPlay:
    """A strategy in buckets against itself, with every real holding on one board.

    A seat's *range* at a node has, for each holding, how often the seat plays its way there.
    """

    def __init__(self, game: Game, behaviours: Sequence[Floats], board: Sequence[int]) -> None:
        self._layout, self._behaviours = bucket_layout(game), behaviours
        self.betting, card_map = self._layout.betting, self._layout.card_map
        masks = card_map.deck.board_masks(board)
        by_round = [card_map.on_board(masks[: k + 1]) for k in range(len(masks))]
        possible = by_round[-1] >= 0
        self._buckets = [buckets[possible] for buckets in by_round]
        #: (holdings, 2): those that share no card with the board.
        self.holdings: Ints = card_map.holdings[possible]
        self._opposing = math.comb(len(card_map.deck.cards) - len(board) - 2, 2)

    def shares(self, node: Node) -> Floats:
        """(holdings, actions): how often the seat to act takes each action."""
        rows = self._layout.at_node(self._behaviours[node.seat], node)
        return np.asarray(rows[self._layout.row(node, self._buckets[node.round])], float)

    def ranges(self, node: Node) -> Floats:
        """(seats, holdings): both seats' ranges."""
        ranges = np.ones((2, len(self.holdings)))
        for before, after in self.betting.steps(node):
            ranges[before.seat] *= self.shares(before)[:, list(before.after).index(after.action)]
        return ranges

    def reach(self, ranges: Floats, seat: int) -> Floats:
        """Return, for each holding of `seat`, the chance that both seats play as `ranges` say."""
        other = ranges[1 - seat]
        with_card = np.bincount(self.holdings.ravel(), other.repeat(2))
        # The opponent cannot hold either of our cards. Our own holding is subtracted twice.
        unblocked = other.sum() - with_card[self.holdings].sum(axis=1) + other
        return np.asarray(ranges[seat] * unblocked.clip(0) / self._opposing)


def _spot(compared: Sequence[SelfPlay], node: Node, asked: Ints) -> Spot:
    """Average the `asked` holdings' play at a node into a play for each starting hand."""
    first = compared[0]
    ranges = [play.ranges(node) for play in compared]
    reaches = [play.reach(r, node.seat) for play, r in zip(compared, ranges, strict=True)]
    shares = [play.shares(node) for play in compared]
    own = np.max([each[node.seat] for each in ranges], axis=0)

    def mean_play(cards: str, place: Place, members: Sequence[int] | Ints) -> Play:
        means = []
        for reach, rows in zip(reaches, shares, strict=True):
            weights = reach[members] if reach[members].any() else None
            mean = np.average(rows[members], axis=0, weights=weights)
            means.append(dict(zip(node.after, mean.tolist(), strict=True)))
        total = float(np.mean([reach[members].sum() for reach in reaches])) / len(asked)
        usual = bool(own[members].max() >= _USUAL)
        return Play(cards, place, total, usual, means[0], means[1] if len(means) > 1 else None)

    by_place = defaultdict(list)
    for index in asked.tolist():
        by_place[chart_place(first.holdings[index].tolist())].append(index)
    plays = [
        mean_play(starting_hand(first.holdings[members[0]].tolist()), place, members)
        for place, members in sorted(by_place.items())
    ]
    return Spot(first.betting, node, plays, mean_play("", (), asked))


def _difference(compared: Sequence[SelfPlay], node: Node) -> Floats:
    """Return, for each holding, the probability that would have to move to turn one strategy's play
    into the other's. With a single strategy it is 1, so that only reach decides what is shown."""
    first, *others = (play.shares(node) for play in compared)
    return np.asarray(abs(first - others[0]).sum(axis=1) / 2) if others else np.ones(len(first))


def spots_on_board(
    compared: Sequence[SelfPlay], wanted: Collection[int], asked: Ints, count: int
) -> list[Spot]:
    """Of the nodes with the `wanted` numbers, describe the `count` that come up most.

    With two strategies, describe those at which they differ most. `asked` picks among the holdings.
    """
    betting, on_the_way = compared[0].betting, set[int]()
    for number in wanted:
        while number >= 0 and number not in on_the_way:
            on_the_way.add(number)
            number = betting.nodes[number].parent

    def reach(node: Node) -> Floats:
        """(seats, asked holdings): the chance of coming to a node, as the strategies' mean."""
        total = np.zeros((2, len(asked)))
        for play in compared:
            ranges = play.ranges(node)
            total += [play.reach(ranges, seat)[asked] for seat in (0, 1)]
        return total / len(compared)

    # No node is reached more often than its parent. So the search takes the likeliest first, and
    # stops when no node that is left could outweigh those that it has found.
    found: list[tuple[float, int]] = []  # a heap of weights, and nodes' numbers negated
    waiting = [(-1.0, 0)] if wanted else []
    while waiting and (len(found) < count or -waiting[0][0] > found[0][0]):
        _, number = heapq.heappop(waiting)
        node = betting.nodes[number]
        if number in wanted and (differs := _difference(compared, node)[asked]).max() > _SAME:
            heapq.heappush(found, (float(np.mean(reach(node)[node.seat] * differs)), -number))
            if len(found) > count:
                heapq.heappop(found)
        for child in betting.children(node):
            if child.seat != END and child.number in on_the_way:
                heapq.heappush(waiting, (-float(reach(child).mean(axis=1).max()), child.number))
    return [_spot(compared, betting.nodes[-number], asked) for _, number in sorted(found)[::-1]]

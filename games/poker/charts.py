"""How a poker strategy's information sets are arranged in a picture. Nothing here draws."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..core.game import Game
from .betting.tree import Node
from .cards.deal import Deal
from .cards.deck import RANKS
from .game import PokerGame, PokerSet, as_poker, require_poker
from .words import action_word, blind_name

#: An information set, as its seat and its name.
SetName = tuple[int, str]


class Panel(NamedTuple):
    """A grid with a cell for each of some information sets."""

    title: str
    #: Its row and its column among the panels.
    place: tuple[int, int]
    #: The headings of its columns and of its rows. They are all empty if the cells have labels.
    columns: Sequence[str]
    rows: Sequence[str]
    #: Each cell's column, row, set and label.
    cells: list[tuple[int, int, SetName, str]]


def starting_chart(deal: Deal) -> list[list[tuple[str, list[str]]]]:
    """Return hold'em's usual chart of starting holdings, each as a label and two cards for it.

    High ranks come first. Pairs are on the diagonal, and suited holdings above it. A holding that a
    short deck lacks has no cards.
    """
    ranks = RANKS[::-1][: deal.deck.ranks]

    def holding(row: int, column: int) -> tuple[str, list[str]]:
        high, low = ranks[min(row, column)], ranks[max(row, column)]
        suited = row < column
        label = high + low + ("s" if suited else "" if row == column else "o")
        cards = [high + "s", low + ("s" if suited else "h")]
        return label, cards if cards[1] in deal.rank else []

    return [[holding(row, column) for column in range(len(ranks))] for row in range(len(ranks))]


def starting_buckets(game: PokerGame) -> dict[str, list[str]]:
    """Map the rank of each row of the starting chart to the names of its holdings' buckets."""
    rules = game.rules

    def bucket(cards: list[str]) -> str:
        return game.read_set(0, rules.infoset_name(cards, rules.betting.root)).holding

    chart = starting_chart(rules.deal)
    return {
        rank: [bucket(cards) if cards else "" for _, cards in row]
        for rank, row in zip(RANKS[::-1], chart, strict=False)
    }


def _in_reading_order(sets: Sequence[PokerSet]) -> list[Node]:
    nodes = {found.node.number: found.node for found in sets}
    return sorted(nodes.values(), key=lambda node: node.reading_order)


def _by_starting_holding(game: PokerGame, sets: dict[SetName, PokerSet]) -> list[Panel]:
    """Make a starting chart for each node."""
    rules, layout, chart = game.rules, game.layout, starting_chart(game.rules.deal)
    nodes, panels = _in_reading_order([*sets.values()]), []
    across = min(len(nodes), 4 if len(nodes) < 9 else 5)
    for number, node in enumerate(nodes):
        cells = []
        for y, row in enumerate(chart):
            for x, (label, cards) in enumerate(row):
                if cards:
                    index = layout.set_index(node.seat, rules.infoset_name(cards, node))
                    name = node.seat, layout.set_name(node.seat, index)
                    if name in sets:
                        cells.append((x, y, name, label))
        steps = rules.betting.steps(node)
        words = ", ".join(action_word(rules.betting, at, then.action) for at, then in steps)
        seat = blind_name(rules.structure, node.seat) or f"seat {node.seat}"
        title = f"{seat}, {f'after {words}' if words else 'first to act'}"
        blank = [""] * len(chart)
        panels.append(Panel(title, divmod(number, across), blank, blank, cells))
    return panels


def _by_seat_and_round(sets: dict[SetName, PokerSet]) -> list[Panel]:
    """Make a panel for each seat and round, with the cards across and the betting down."""
    groups: dict[tuple[int, int], dict[SetName, PokerSet]] = defaultdict(dict)
    for name, found in sets.items():
        groups[found.node.round, found.node.seat][name] = found
    rounds, seats = (sorted(set(values)) for values in zip(*groups, strict=True))
    panels = []
    for (round_, seat), group in groups.items():
        headings = {
            found.order: f"{found.holding}\non {found.board}" if found.board else found.holding
            for found in sorted(group.values(), key=lambda found: found.order)
        }
        nodes = _in_reading_order([*group.values()])
        xs = {order: x for x, order in enumerate(headings)}
        ys = {node.number: y for y, node in enumerate(nodes)}
        panels.append(
            Panel(
                f"seat {seat}, round {round_ + 1}",
                (rounds.index(round_), seats.index(seat)),
                list(headings.values()),
                [node.name or "start" for node in nodes],
                [(xs[one.order], ys[one.node.number], name, "") for name, one in group.items()],
            )
        )
    return panels


def has_starting_chart(game: Game) -> bool:
    poker = as_poker(game)
    return poker is not None and poker.rules.deck.hole == 2


def most_reached(game: Game, reach: Mapping[SetName, float], count: int) -> list[SetName]:
    """Of some sets in poker, keep those at the `count` nodes that are reached most often."""
    poker = require_poker(game, "only poker has lines of betting")
    nodes = {name: poker.read_set(*name).node.number for name in reach}
    totals: dict[int, float] = defaultdict(float)
    for name, node in nodes.items():
        totals[node] += reach[name]
    kept = sorted(totals, key=totals.__getitem__, reverse=True)[:count]
    return [name for name, node in nodes.items() if node in kept]


def panels(game: Game, names: Sequence[SetName]) -> list[Panel]:
    """Arrange some sets in panels. There are none if the sets are better shown as a list.

    A listed game has panels for every round, and hold'em only for its first.
    """
    if (poker := as_poker(game)) is None:
        return []
    sets = {name: poker.read_set(*name) for name in names}
    if game.is_listed:
        return _by_seat_and_round(sets)
    first_round = {name: found for name, found in sets.items() if found.node.round == 0}
    return _by_starting_holding(poker, first_round) if has_starting_chart(game) else []

"""What `show` has to say about a poker strategy: its play in each spot, with real cards."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...games.poker.bucketed import as_bucketed
from ...games.poker.charts import SelfPlay, has_starting_chart, spots_on_board
from ...games.poker.game import PokerGame
from ...games.poker.lines import matching_lines
from ...games.poker.spots import Spot, spots_of_sets
from ...strategies.strategy import Strategy
from .strategy_rows import PokerAnswer, StrategyRow

#: With no limit given, so many spots of hold'em are described.
_USUAL_SPOTS = 8


class Question(NamedTuple):
    """The arguments of `show` that choose what is described."""

    seats: Sequence[int]
    card: str | None
    board: str | None
    line: str | None
    limit: int | None


def answer_from_sets(game: PokerGame, rows: Sequence[StrategyRow]) -> PokerAnswer:
    sets = ((row.seat, row.infoset, row.reach, row.probabilities, row.other) for row in rows)
    return PokerAnswer(tuple(spots_of_sets(game, sets)))


def _cards_in_words(names: dict[int, str], asked: list[list[int]], spot: Spot) -> str:
    """Name the holdings that were asked about, as `AsKd`, `AKo` or `AKs or AKo`."""
    if len(asked) == 1:
        return "".join(names[card] for card in sorted(asked[0], reverse=True))
    return " or ".join(play.cards for play in spot.plays[:3]) + "..." * (len(spot.plays) > 3)


def answer_with_real_cards(strategies: Sequence[Strategy], asked: Question) -> PokerAnswer | None:
    """Describe hold'em strategies on the board that was asked about, or else before the flop.

    Return None if that leaves no spot, as when the betting goes on past that board's round.
    """
    game = as_bucketed(strategies[0].game)
    if not (game and has_starting_chart(game) and all(as_bucketed(s.game) for s in strategies)):
        return None
    board = game.read_board(None if str(asked.board).lower() == "none" else asked.board)
    round_ = game.rules.deck.shown.index(len(board))
    lines = matching_lines(game.rules.betting, "*" if asked.line is None else asked.line)
    wanted = {node.number for node in lines if node.round == round_ and node.seat in asked.seats}
    if not wanted:
        return None
    compared = [SelfPlay(each.game, each.behaviours, board) for each in strategies]
    holdings = game.read_holdings(asked.card, board)
    chosen = set(map(frozenset, holdings))
    among = np.flatnonzero([frozenset(cards) in chosen for cards in compared[0].holdings.tolist()])
    count = _USUAL_SPOTS if asked.limit is None else asked.limit or len(wanted)
    spots = spots_on_board(compared, wanted, among, count)
    names = game.card_names
    cards = _cards_in_words(names, holdings, spots[0]) if asked.card and spots else ""
    shown = "".join(names[card] for card in board)
    return PokerAnswer(tuple(spots), True, cards, len(holdings), shown, len(wanted))

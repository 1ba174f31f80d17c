"""What `show` has to say about a poker strategy: its play in each spot, with real cards."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...common.wording import counted
from ...games.poker.betting.tree import Node
from ...games.poker.bucketed import as_bucketed
from ...games.poker.charts import SelfPlay, has_starting_chart, spots_on_board
from ...games.poker.game import PokerGame
from ...games.poker.lines import matching_lines
from ...games.poker.spots import spots_of_sets
from ...strategies.strategy import Strategy
from .strategy_rows import PokerAnswer, StrategyRow

#: With no limit given, so many spots of hold'em are described.
_USUAL_SPOTS = 8


class Question(NamedTuple):
    """The arguments of `show` that choose what is described."""

    seat: int | None
    card: str | None
    board: str | None
    line: str | None
    infoset: str | None
    limit: int | None

    @property
    def seats(self) -> list[int]:
        return [0, 1] if self.seat is None else [self.seat]

    @property
    def board_cards(self) -> str:
        return "" if self.board is None or self.board.lower() == "none" else self.board


def _decisions(game: PokerGame, asked: Question) -> list[Node]:
    lines = matching_lines(game.rules.betting, asked.line)
    return [node for node in lines if node.seat in asked.seats]


def why_no_spot(game: PokerGame, asked: Question) -> str:
    """Say what is wrong with a question whose betting fits no spot with its seat and its board."""
    if not (nodes := _decisions(game, asked)):
        who = "nobody acts" if asked.seat is None else f"seat {asked.seat} does not act"
        return f"{who} after that betting; write it like 'raise call / check'"
    if not (size := game.rules.deck.shown[nodes[0].round]):
        return "that betting comes before any board card, so leave out the board"
    return f"that betting needs a board of {counted(size, 'card')}"


def answer_from_sets(game: PokerGame, rows: Sequence[StrategyRow], asked: Question) -> PokerAnswer:
    sets = ((row.seat, row.infoset, row.reach, row.probabilities, row.other) for row in rows)
    spots = tuple(spots_of_sets(game, sets))
    if game.is_listed:  # each play names its own cards
        return PokerAnswer(spots)
    return PokerAnswer(spots, cards=asked.card or "", board=asked.board_cards)


def answer_with_real_cards(strategies: Sequence[Strategy], asked: Question) -> PokerAnswer | None:
    """Describe hold'em strategies on the board that was asked about, or else before the flop.

    Return None for another game, or if the question is about sets, or goes past that round.
    """
    game = as_bucketed(strategies[0].game)
    if not (game and has_starting_chart(game) and all(as_bucketed(s.game) for s in strategies)):
        return None
    board = game.read_board(asked.board_cards)
    round_ = game.rules.deck.shown.index(len(board))
    wanted = {node.number for node in _decisions(game, asked) if node.round == round_}
    if asked.infoset or not wanted:
        return None
    compared = [SelfPlay(each.game, each.behaviours, board) for each in strategies]
    holdings = game.read_holdings(asked.card, board)
    chosen = set(map(frozenset, holdings))
    among = np.flatnonzero([frozenset(cards) in chosen for cards in compared[0].holdings.tolist()])
    count = _USUAL_SPOTS if asked.limit is None else asked.limit or len(wanted)
    spots = spots_on_board(compared, wanted, among, count)
    if asked.limit is None:
        spots = [spot for spot in spots if spot.reach] or spots
    cards = asked.card or ""
    if len(holdings) == 1:
        cards = "".join(game.card_names[card] for card in sorted(holdings[0], reverse=True))
    elif cards and spots and len(spots[0].plays) == 1:
        cards = spots[0].plays[0].cards
    shown = "".join(game.card_names[card] for card in board)
    return PokerAnswer(tuple(spots), True, cards, len(holdings), shown, len(wanted))

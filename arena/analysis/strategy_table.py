"""A blueprint as rows to read: filtered, in a natural order, or set against another."""

from typing import Any

import numpy as np

from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike
from ...games.catalogue import GameSource
from ...games.core.game import Game
from ...games.core.treeplex import set_sums
from ...games.poker.holdem import Holdem
from ...games.poker.rules import infoset_parts
from ...players.catalogue import PlayerSource, load_fixed
from ...players.core.translation import sighted, translate
from .strategy_filters import chosen_sets
from .strategy_reach import visits
from .strategy_rows import SAMPLE, WHOLE, Rows, StrategyRow, line_order

_SAME = 1e-9


class StrategyTable(Rows):
    """Get one from `show`."""

    def plot(self, path: PathLike, *, force: bool = False) -> None:
        """Draw the rows as a PNG file. Any other kind of file is replaced only with `force`."""
        from .strategy_plot import plot_strategy

        plot_strategy(self, path, force)


def _reading_order(game: Game, row: StrategyRow) -> tuple[Any, ...]:
    if not game.rules.rank:
        return row.seat, -round(row.reach, 12)
    card, board, line = infoset_parts(row.infoset)
    if game.abstraction:
        return row.seat, line_order(line), game.form.set_index(row.seat, row.infoset)
    rank = game.rules.rank
    return row.seat, line_order(line), rank.get(board, -1), board, rank[card], card


def show(
    blueprint: PlayerSource,
    *,
    game: GameSource | None = None,
    seat: int | None = None,
    card: str | None = None,
    board: str | None = None,
    line: str | None = None,
    infoset: str | None = None,
    against: PlayerSource | None = None,
    limit: int | None = None,
) -> StrategyTable:
    """The information sets that pass every filter; `line` and `infoset` are glob patterns.

    With `against`, only those at which the two differ, by falling `weight`. `limit` keeps the rows
    with the most reach or weight, and 0 keeps all. In hold'em, `card` and `board` are real cards,
    such as `AsKd` and `Qh7c2d`, and the rows are the sets in buckets that hold them.
    """
    seats = [0, 1] if seat is None else [check_count("seat", seat, 0, 1)]
    limit = None if limit is None else check_count("limit", limit, 0)
    loaded = [load_fixed(blueprint, game, " to show")]
    game = (first := sighted(loaded[0][1], loaded[0][0].game)).game
    loaded += [] if against is None else [load_fixed(against, game, " to compare with")]
    names = tuple(player.name for player, _ in loaded)
    strategies = [first, *(translate(strategy, game) for _, strategy in loaded[1:])]
    if (
        seat is None
        and first.form.symmetric
        and all(np.array_equal(*s.behaviours) for s in strategies)
    ):
        seats = [0]

    parts, passed = [], 0
    for side in seats:
        kept = chosen_sets(game, side, card, board, line, infoset)
        reaches, opponents = zip(*(visits(s, side) for s in strategies), strict=True)
        score = reach = np.mean(reaches, axis=0)
        passed += len(kept)
        if against is not None:
            gaps = np.abs(first.behaviours[side] - strategies[1].behaviours[side])
            moved = set_sums(first.form.seats[side], gaps) / 2
            score, kept = reach * moved, kept[moved[kept] > _SAME]
        parts.append(np.column_stack([np.full(len(kept), side), kept, reach[kept], score[kept]]))
    if not passed:
        sets = first.form.seats[0].sets
        hint = f"; their names look like {first.form.set_name(0, sets - 1)!r}" if sets else ""
        raise QrarenaError(f"no information set of {game.spec} passes these filters{hint}")

    found = np.concatenate(parts)
    if limit is None:
        limit = SAMPLE if against is not None or len(found) > WHOLE else 0

    def row(at: int) -> StrategyRow:
        side, (_, index, share, weight) = int(found[at, 0]), found[at].tolist()
        name = first.form.set_name(side, int(index))
        own, *others = (strategy.probabilities(side, name) for strategy in strategies)
        other, weight = (others[0], weight) if others else (None, None)
        return StrategyRow(side, name, share, own, other, weight)

    rows = list(map(row, np.argsort(-found[:, 3].round(12), kind="stable")[: limit or None]))
    rows.sort(key=lambda row: (-round(row.weight or 0, 12), _reading_order(game, row)))
    early = np.zeros(len(found), bool)
    for side in seats if isinstance(game.rules, Holdem) else ():
        opening = chosen_sets(game, side, None, "none", None, None)
        early |= (found[:, 0] == side) & np.isin(found[:, 1], opening)
    sampled, first_round = (
        any(p.estimated for p, _ in loaded),
        map(row, np.flatnonzero(early).tolist()),
    )
    return StrategyTable(game, names, opponents, tuple(rows), len(found), sampled, (*first_round,))

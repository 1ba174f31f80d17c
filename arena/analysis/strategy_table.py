"""A blueprint as rows to read: filtered, in a natural order, or set against another."""

import fnmatch
from typing import Any

import numpy as np

from ...common.arrays import Floats, Ints
from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike
from ...games.catalogue import GameSource
from ...games.core.game import Game
from ...games.core.kernels import to_plan
from ...games.core.layout import set_sums
from ...games.poker.charts import has_starting_chart
from ...opponents.response import answer, set_reach
from ...players.catalogue import PlayerSource, load_fixed
from ...solvers.aiming import solved_against
from ...strategies.strategy import Strategy, sighted, translate
from ..reports.labels import describe_opponents
from .strategy_rows import SAMPLE, WHOLE, Listing, StrategyRow

_SAME = 1e-9


class StrategyTable(Listing):
    """Get one from `show`."""

    def plot(self, path: PathLike, *, force: bool = False) -> None:
        """Draw the rows as a PNG file. Any other kind of file is replaced only with `force`."""
        from .strategy_plot import plot_strategy

        plot_strategy(self, path, force)


def _visits(strategy: Strategy, seat: int) -> tuple[Floats, str]:
    """Return the share of `seat`'s hands that pass through each set, and against whom.

    That is the opponent that the blueprint was solved for, or else its own other seat.
    """
    if not strategy.game.has_form:
        return strategy.game.sampled_visits(seat, strategy.behaviours), "itself, on sampled deals"
    form = strategy.form
    own, other = form.seats[seat], form.seats[1 - seat]
    plan = strategy.plan(seat)
    population = solved_against(strategy)
    if population is None:
        faced, whom = strategy.plan(1 - seat), "itself"
    else:
        faced = np.zeros(other.sequences)
        for model, weight in zip(population.models, population.weights, strict=True):
            faced += weight * to_plan(other, answer(form, 1 - seat, plan, model)[0])
        whom = describe_opponents([model.spec for model in population.models], "lambda")
    return set_reach(form, seat, faced) * plan[own.parent], whom


def _chosen_sets(game: Game, seat: int, filters: list[str | None], infoset: str | None) -> Ints:
    """Return the sets that have the card, board and line in `filters`, and such a name."""
    kept: Ints = np.arange(game.layout.seats[seat].sets)
    if any(text is not None for text in filters):
        kept = game.select_sets(seat, *(None if text is None else str(text) for text in filters))
    if infoset is None:
        return kept
    names = (game.layout.set_name(seat, index).lower() for index in kept.tolist())
    pattern = infoset.strip().lower()
    return kept[np.flatnonzero([fnmatch.fnmatchcase(name, pattern) for name in names])]


def _reading_order(game: Game, row: StrategyRow) -> tuple[Any, ...]:
    """Sort a comparison by weight. Otherwise use the game's own order, or failing that, reach."""
    natural = game.reading_order(row.seat, row.infoset)
    return -round(row.weight or 0, 12), row.seat, natural, -round(row.reach, 12)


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
    player, strategy = loaded[0]
    first = sighted(strategy, player.game)
    game = first.game
    loaded += [] if against is None else [load_fixed(against, game, " to compare with")]
    names = tuple(player.name for player, _ in loaded)
    strategies = [first, *(translate(strategy, game) for _, strategy in loaded[1:])]
    if (
        seat is None
        and game.has_form
        and game.form.symmetric
        and all(np.array_equal(*s.behaviours) for s in strategies)
    ):
        seats = [0]

    parts, passed = [], 0
    for side in seats:
        kept = _chosen_sets(game, side, [card, board, line], infoset)
        reaches, opponents = zip(*(_visits(s, side) for s in strategies), strict=True)
        score = reach = np.mean(reaches, axis=0)
        passed += len(kept)
        if against is not None:
            gaps = np.abs(first.behaviours[side] - strategies[1].behaviours[side])
            moved = set_sums(game.layout.seats[side], gaps) / 2
            score, kept = reach * moved, kept[moved[kept] > _SAME]
        parts.append(np.column_stack([np.full(len(kept), side), kept, reach[kept], score[kept]]))
    if not passed:
        sets = game.layout.seats[0].sets
        hint = f"; their names look like {game.layout.set_name(0, sets - 1)!r}" if sets else ""
        raise QrarenaError(f"no information set of {game.spec} passes these filters{hint}")

    found = np.concatenate(parts)  # each set's seat, number, reach, and score to be chosen by
    if limit is None:
        limit = SAMPLE if against is not None or len(found) > WHOLE else 0

    def row(at: int) -> StrategyRow:
        side, (_, index, share, weight) = int(found[at, 0]), found[at].tolist()
        name = game.layout.set_name(side, int(index))
        own, *others = (strategy.probabilities(side, name) for strategy in strategies)
        other, weight = (others[0], weight) if others else (None, None)
        return StrategyRow(side, name, share, own, other, weight)

    rows = list(map(row, np.argsort(-found[:, 3].round(12), kind="stable")[: limit or None]))
    rows.sort(key=lambda row: _reading_order(game, row))
    early = np.zeros(len(found), bool)
    if has_starting_chart(game):
        for side in seats:
            opening = game.select_sets(side, None, "none", None)
            early |= (found[:, 0] == side) & np.isin(found[:, 1], opening)
    first_round = tuple(map(row, np.flatnonzero(early).tolist()))
    sampled = any(player.estimated for player, _ in loaded)
    return StrategyTable(game, names, opponents, tuple(rows), len(found), sampled, first_round)

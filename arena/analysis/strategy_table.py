"""A blueprint as rows to read: filtered, in a natural order, or set against another."""

import fnmatch
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...common.arrays import Floats, Ints
from ...common.errors import QrarenaError, check_count
from ...common.files import PathLike
from ...games.catalogue import GameSource
from ...games.core.game import Game
from ...games.core.kernels import to_plan
from ...games.core.layout import set_sums
from ...games.poker.charts import has_starting_chart
from ...games.poker.game import as_poker
from ...opponents.response import answer, set_reach
from ...players.catalogue import PlayerSource, load_fixed
from ...solvers.aiming import solved_against
from ...strategies.strategy import Strategy, check_table_size, sighted, translate
from ..reports.labels import describe_opponents
from .poker_answer import Question, answer_from_sets, answer_with_real_cards
from .strategy_rows import SAMPLE, WHOLE, Listing, StrategyRow

#: Forgetful buckets mean nothing to a reader, so a list of more such sets helps nobody.
_MOST_FORGETFUL_SETS = 5_000_000
_SAME = 1e-9


class StrategyTable(Listing):
    """Get one from `show`."""

    def plot(self, path: PathLike, *, force: bool = False) -> None:
        """Draw the rows as a PNG file. Any other kind of file is replaced only with `force`."""
        from .strategy_plot import plot_strategy

        plot_strategy(self, path, force)


class _Sets(NamedTuple):
    """For each of a seat's sets: whether it may be shown, its reach, and how much it matters."""

    seat: int
    kept: NDArray[np.bool_]
    reach: Floats
    score: Floats

    def best(self, count: int) -> list[int]:
        """Return so many of the kept sets, by falling score. Ties go by the sets' order."""
        scores = self.score.round(12)
        # Hold'em has millions of sets, so only those that can make the list are sorted.
        listed = self.kept
        if count < listed.sum():
            listed = listed & (scores >= np.partition(scores[listed], -count)[-count])
        sets = np.flatnonzero(listed)
        return list(map(int, sets[np.argsort(-scores[sets], kind="stable")[:count]]))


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
        kept = game.select_sets(seat, *filters)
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
    """List a strategy's information sets that pass every filter.

    In hold'em, `card` is a holding such as `AsKd`, or a starting hand such as `AKo`, and `board` is
    real cards such as `Qh7c2d`. The rows are then the sets whose buckets hold them. `line` is the
    betting in words, such as `raise call / check`, or a glob pattern of letters, such as `rc/*`.
    `infoset` is a glob pattern for a set's whole name.

    With `against`, only the sets at which the two strategies differ are listed, by falling
    `weight`. `limit` keeps the rows with the most reach or weight, and 0 keeps all.
    """
    card, board, line = (None if text is None else str(text) for text in (card, board, line))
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

    found, passed = [], 0
    for side in seats:
        kept = np.zeros(game.layout.seats[side].sets, bool)
        kept[_chosen_sets(game, side, [card, board, line], infoset)] = True
        reaches, opponents = zip(*(_visits(s, side) for s in strategies), strict=True)
        score = reach = np.mean(reaches, axis=0)
        passed += kept.sum()
        if against is not None:
            gaps = np.abs(first.behaviours[side] - strategies[1].behaviours[side])
            moved = set_sums(game.layout.seats[side], gaps) / 2
            score, kept = reach * moved, kept & (moved > _SAME)
        found.append(_Sets(side, kept, reach, score))
    if not passed:
        sets = game.layout.seats[0].sets
        hint = f"; their names look like {game.layout.set_name(0, sets - 1)!r}" if sets else ""
        if infoset is None and line is not None:
            hint = (
                "; write the betting like 'raise call / check', up to a decision of that seat, and "
                "give the board of its last round"
            )
        raise QrarenaError(f"no information set of {game.spec} passes these filters{hint}")
    question = Question(seats, card, board, line, limit)
    matched = sum(int(own.kept.sum()) for own in found)
    if limit is None:
        limit = SAMPLE if against is not None or matched > WHOLE else 0
    shown = min(limit or matched, matched)
    if not game.has_form and shown > _MOST_FORGETFUL_SETS:
        raise QrarenaError(
            f"{shown:,} information sets are too many to show; pick some with the filters, or "
            "write them all with qrarena export"
        )
    check_table_size(shown)

    def row(own: _Sets, index: int) -> StrategyRow:
        name = game.layout.set_name(own.seat, index)
        played, *others = (strategy.probabilities(own.seat, name) for strategy in strategies)
        other, weight = (others[0], float(own.score[index])) if others else (None, None)
        return StrategyRow(own.seat, name, float(own.reach[index]), played, other, weight)

    best = [(own, index) for own in found for index in own.best(shown)]
    best.sort(key=lambda at: -at[0].score[at[1]].round(12))
    rows = [row(own, index) for own, index in best[:shown]]
    rows.sort(key=lambda row: _reading_order(game, row))
    first_round = tuple(
        row(own, index)
        for own in (found if has_starting_chart(game) else ())
        for index in game.select_sets(own.seat, None, "none", None).tolist()
        if own.kept[index]
    )
    sampled = any(player.estimated for player, _ in loaded)
    words = None
    if poker := as_poker(game):
        # Each strategy is read in its own buckets, so no detail of the second is averaged away.
        as_loaded = [first, *(strategy for _, strategy in loaded[1:])]
        words = None if infoset else answer_with_real_cards(as_loaded, question)
        words = words or answer_from_sets(poker, rows)
    return StrategyTable(game, names, opponents, tuple(rows), matched, sampled, first_round, words)

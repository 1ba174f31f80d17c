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
from .poker_answer import Question, answer_from_sets, answer_with_real_cards, why_no_spot
from .strategy_rows import SAMPLE, WHOLE, Listing, StrategyRow, poker_answer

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


def _nothing_passes(game: Game, asked: Question) -> QrarenaError:
    if (poker := as_poker(game)) and asked.line is not None and asked.infoset is None:
        return QrarenaError(why_no_spot(poker, asked))
    sets = game.layout.seats[0].sets
    hint = f"; their names look like {game.layout.set_name(0, sets - 1)!r}" if sets else ""
    return QrarenaError(f"no information set of {game.spec} passes these filters{hint}")


def _with_sets(table: StrategyTable, loaded: list[Strategy], asked: Question) -> StrategyTable:
    """Fill in the information sets that pass the filters."""
    game, first, compares = table.game, loaded[0], len(loaded) > 1
    strategies = [first, *(translate(strategy, game) for strategy in loaded[1:])]
    seats, limit = asked.seats, asked.limit
    if (
        asked.seat is None
        and game.has_form
        and game.form.symmetric
        and all(np.array_equal(*s.behaviours) for s in strategies)
    ):
        seats = [0]

    found, passed = [], 0
    for side in seats:
        kept = np.zeros(game.layout.seats[side].sets, bool)
        kept[_chosen_sets(game, side, [asked.card, asked.board, asked.line], asked.infoset)] = True
        reaches, opponents = zip(*(_visits(s, side) for s in strategies), strict=True)
        score = reach = np.mean(reaches, axis=0)
        passed += kept.sum()
        if compares:
            gaps = np.abs(first.behaviours[side] - strategies[1].behaviours[side])
            moved = set_sums(game.layout.seats[side], gaps) / 2
            score, kept = reach * moved, kept & (moved > _SAME)
        found.append(_Sets(side, kept, reach, score))
    if not passed:
        raise _nothing_passes(game, asked)
    matched = sum(int(own.kept.sum()) for own in found)
    if limit is None:
        limit = SAMPLE if compares or matched > WHOLE else 0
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
    words = poker_answer(table)
    if words is None and (poker := as_poker(game)):
        words = answer_from_sets(poker, rows, asked)
    about = game, table.names, opponents
    return StrategyTable(*about, tuple(rows), matched, table.estimated, first_round, words)


def _begin(
    blueprint: PlayerSource, game: GameSource | None, against: PlayerSource | None, asked: Question
) -> tuple[StrategyTable, list[Strategy]]:
    """Load the strategies. Return them, and a table that has no sets yet."""
    if asked.seat is not None:
        check_count("seat", asked.seat, 0, 1)
    if asked.limit is not None:
        check_count("limit", asked.limit, 0)
    player, strategy = load_fixed(blueprint, game, " to show")
    players, strategies = [player], [sighted(strategy, player.game)]
    game = strategies[0].game
    if against is not None:
        player, strategy = load_fixed(against, game, " to compare with")
        players, strategies = [*players, player], [*strategies, strategy]
    names, sampled = tuple(p.name for p in players), any(p.estimated for p in players)
    words = answer_with_real_cards(strategies, asked)
    return StrategyTable(game, names, (), (), 0, sampled, _answer=words), strategies


def for_a_reader(
    blueprint: PlayerSource, game: GameSource | None, against: PlayerSource | None, asked: Question
) -> StrategyTable:
    """As `show`, but with only what is printed and drawn. An answer about hold'em's real cards
    needs no information sets, and finding those among millions takes many seconds."""
    table, strategies = _begin(blueprint, game, against, asked)
    if poker_answer(table) is not None:
        return table
    if not table.game.has_form and asked.infoset is None:  # its buckets mean nothing to a reader
        raise _nothing_passes(table.game, asked)
    return _with_sets(table, strategies, asked)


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
    asked = Question(seat, card, board, line, infoset, limit)
    return _with_sets(*_begin(blueprint, game, against, asked), asked)

"""What duplicate deals and AIVAT do to a hand's standard deviation. Sums over leaves; no play."""

from collections.abc import Iterator, Sequence

import numpy as np
from qrarena.common.arrays import Floats
from qrarena.games import Game, load_game
from qrarena.games.core.aivat import aivat_values
from qrarena.games.core.layout import to_behaviour
from qrarena.opponents.models import load_model
from qrarena.opponents.response import respond
from qrarena.players.core.simple import simple_strategy
from qrarena.solvers import solve

from .measure import verdict

HEADER = (
    "Opponent",
    "Plain",
    "Duplicate",
    "AIVAT, chance only",
    "AIVAT, one known",
    "AIVAT, both known",
    "Target, one known",
)
Strategy = tuple[Floats, Floats]


def _leaf_probabilities(game: Game, seated: Sequence[Floats]) -> Floats:
    tree = game.form.tree
    reach = tree.edge_probabilities(seated)
    for level in tree.levels[1:]:
        reach[level] *= reach[tree.parent[level]]
    return reach[tree.leaves]


def _deals(game: Game) -> tuple[Floats, Floats]:
    """For poker: each whole deal's probability, and (deals, leaves), the weight that turns a
    leaf's probability into its probability given the deal."""
    tree = game.form.tree
    dealt = [
        tuple(move for move in game.leaf_moves(leaf) if move not in game.actions)
        for leaf in range(game.form.size)
    ]
    chances = dict(zip(dealt, tree.reach[tree.leaves], strict=True))
    most = max(map(len, dealt))
    whole = [deal for deal in chances if len(deal) == most]
    fits = np.array([[deal[: len(cards)] == cards for cards in dealt] for deal in whole])
    return np.array([chances[deal] for deal in whole]), fits / tree.reach[tree.leaves]


def deviations(game: Game, a: Strategy, b: Strategy) -> list[float]:
    """A's payoff, by each method of `HEADER`. A hand's variance is half that of a pair's sum."""
    variances = np.zeros(5)
    chances, given = _deals(game)
    luck = []
    for seat, seated in enumerate(((a[0], b[1]), (b[0], a[1]))):
        probability, payoffs = _leaf_probabilities(game, seated), game.form.tree.payoffs[:, seat]
        tables = (
            payoffs,
            payoffs,
            aivat_values(game.form, seat, (None, None)),
            aivat_values(game.form, seat, (None, a[1]) if seat else (a[0], None), guess=a),
            aivat_values(game.form, seat, seated),
        )
        variances += [probability @ (table - probability @ table) ** 2 / 2 for table in tables]
        luck.append(given @ (probability * payoffs) - probability @ payoffs)
    variances[1] += chances @ (luck[0] * luck[1])  # the covariance of two hands that share a deal
    return np.sqrt(variances).tolist()


def call_or_raise(game: Game) -> Strategy:
    """The dissimilar opponent: it never folds, and calls or raises with equal probability."""
    first, second = (
        to_behaviour(
            treeplex,
            sum(
                simple_strategy(game, name).behaviours[seat]
                for name in ("always-call", "always-raise")
            ),
        )
        for seat, treeplex in enumerate(game.form.seats)
    )
    return first, second


def _cell(sd: float, plain: float) -> str:
    if 1e-12 < sd < plain / 100:  # fewer places would round it to nothing
        return f"{sd:.5f} ({sd / plain - 1:+.3%})"
    return f"{sd:.3f} ({sd / plain - 1:+.0%})"


def leduc(rounds: int) -> Iterator[Sequence[str]]:
    game = load_game("leduc")
    nash = solve(game).behaviours
    model = load_model("clqr:lambda=2")
    opponents = (
        ("Itself", nash, 0.99),
        ("Calls or raises at random", call_or_raise(game), 0.5),
        ("`uniform`", tuple(simple_strategy(game, "uniform").behaviours[s] for s in (0, 1)), 0.5),
        (
            "`always-raise`",
            tuple(simple_strategy(game, "always-raise").behaviours[s] for s in (0, 1)),
            0.5,
        ),
        ("`clqr:lambda=2`", tuple(respond(game.form, s, nash[1 - s], model) for s in (0, 1)), 0.5),
    )
    for name, other, target in opponents:
        plain, *reduced = deviations(game, nash, other)
        cells = [_cell(sd, plain) for sd in reduced]
        met = verdict(reduced[2] <= (1 - target) * plain)
        yield (name, f"{plain:.3f}", *cells, f"-{target:.0%}: {met}")

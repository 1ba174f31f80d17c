"""Blueprints within one budget, and what each would earn from, and learn about, every λ."""

import functools
import os
from collections.abc import Iterable

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError, check_number
from ...common.machine import require_memory
from ...games.game import Game
from ...opponents.estimation.likelihood import Likelihood, views
from ...opponents.models import clqr
from ...solvers.evaluation.measures import utility
from ...solvers.evaluation.value import allowance, exploitability
from ...solvers.solving import solve
from ...strategies.blueprint import Blueprint, load_blueprint
from ..agent import BlueprintSource

#: The values of λ that a belief is over; at first they are equally likely.
LAMBDAS: tuple[float, ...] = tuple(np.logspace(-1.5, 2.5, 49).tolist())
#: Those that get a blueprint, unless the user brings their own.
SOLVED_FOR: tuple[float, ...] = tuple(np.logspace(-1, 2, 13).tolist())
_ITERATIONS = 1000


@functools.lru_cache(maxsize=4)
def _solved(game: Game, limit: float) -> tuple[Blueprint, ...]:
    return tuple(
        solve(game, "qse", lam=lam, max_exploitability=limit, iterations=_ITERATIONS, restarts=0)
        for lam in SOLVED_FOR
    )


def _verified(source: BlueprintSource, number: int, game: Game, limit: float) -> Blueprint:
    """The loaded blueprint. It is refused if an exact best response shows it over `limit`."""
    blueprint = load_blueprint(source, game)
    for seat in (0, 1):
        risk = exploitability(game.form, seat, blueprint.plan(seat))
        if risk > allowance(game.form, seat, limit):
            name = f"blueprint {number}" if source is blueprint else source
            raise QrarenaError(
                f"{name} has an exploitability of {risk:.6g} in seat {seat}, "
                f"which is {risk - limit:.2g} over the limit of {limit:g}"
            )
    return blueprint


class Portfolio:
    """Shared by any number of matches, each of which keeps its own belief: the log-likelihood of
    each of `LAMBDAS`, less the largest."""

    def __init__(
        self, game: Game, limit: float, sources: Iterable[BlueprintSource] | None = None
    ) -> None:
        limit = check_number("max-exploitability", limit)
        if not game.zero_sum:
            raise QrarenaError(f"{game.spec} is general-sum, so it has no exploitability to limit")
        if isinstance(sources, str | os.PathLike | Blueprint):
            sources = [sources]
        given = None if sources is None else list(sources)
        if given == []:
            raise QrarenaError("an adaptive bot needs at least one blueprint")
        leaves = len(game.form.tree.leaves)  # refuses a game with too many histories
        tables = 2 * len(given or SOLVED_FOR)
        require_memory(f"an adaptive bot for {game.spec}", 8 * tables * leaves * len(LAMBDAS))
        self.game = game
        self.blueprints = tuple(
            _verified(source, number, game, limit)
            for number, source in enumerate(given or _solved(game, limit), 1)
        )
        seen = views(game, 0), views(game, 1)
        #: For each seat: the view that it has of each leaf, and the leaves of each view.
        self.view_of, self._views = [of for of, _ in seen], [ways for _, ways in seen]
        self._models = [clqr(lam) for lam in LAMBDAS]
        self._utilities = [self._utility_table(seat) for seat in (0, 1)]
        self._evidence: dict[tuple[int, int], Floats] = {}

    def _utility_table(self, seat: int) -> Floats:
        """(blueprints, lambdas): what each earns against the response to it."""
        plans = (b.plan(seat) for b in self.blueprints)
        return np.array(
            [
                [utility(self.game.form, seat, plan, model) for model in self._models]
                for plan in plans
            ]
        )

    def _evidence_table(self, seat: int, choice: int) -> Floats:
        """(views, lambdas): log-likelihoods, if the opponent responds to this blueprint."""
        likelihood = Likelihood(self.blueprints[choice], self._views[seat])
        return np.stack([likelihood.logs(model) for model in self._models], axis=1)

    def prior(self) -> Floats:
        return np.zeros(len(LAMBDAS))

    def choose(self, belief: Floats, seat: int) -> int:
        """The blueprint with the highest posterior expectation in this seat."""
        return int((self._utilities[seat] * np.exp(belief)).sum(axis=1).argmax())

    def updated(self, belief: Floats, seat: int, choice: int, leaf: int) -> Floats:
        """The belief after a hand. Of `leaf` it uses only what `seat` was shown."""
        if (seat, choice) not in self._evidence:
            self._evidence[seat, choice] = self._evidence_table(seat, choice)
        after: Floats = belief + self._evidence[seat, choice][self.view_of[seat][leaf]]
        after -= after.max()
        return after

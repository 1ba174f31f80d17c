"""Blueprints within one budget, and what each would earn from, and learn about, every λ.

A *view* is all that the bot's seat is shown of a hand. It may stand for several leaves.
"""

import functools
import os
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...common.arrays import Floats
from ...common.errors import QrarenaError, check_number, located
from ...common.machine import require_memory
from ...games.core.game import Game
from ...opponents.estimation.likelihood import Likelihood, views
from ...opponents.models import clqr, fixed_model
from ...solvers.evaluation.value import allowance, exploitability, fits_linear_program
from ...solvers.exact.measures import utility
from ...solvers.solving import solve
from ...solvers.verification import without_convergence_warnings
from ...strategies.blueprint import Blueprint, load_blueprint
from ...strategies.strategy import Strategy
from ..adapters.agent import BlueprintSource
from .fixed_players import FixedPlayers

#: The values of λ that a belief is over; at first they are equally likely.
LAMBDAS: tuple[float, ...] = tuple(np.logspace(-1.5, 2.5, 49).tolist())
#: Those that get a blueprint, unless the user brings their own.
SOLVED_FOR: tuple[float, ...] = tuple(np.logspace(-1, 2, 13).tolist())
_ITERATIONS = 1000


def _within(game: Game, limit: float, iterations: int, **aim: Any) -> Blueprint:
    """Solve within the limit, which is verified. A little less than the best gain is no cause for
    a warning."""
    with without_convergence_warnings():
        return solve(
            game, "qse", max_exploitability=limit, iterations=iterations, restarts=0, **aim
        )


@functools.lru_cache(maxsize=4)
def _solved(game: Game, limit: float) -> tuple[Blueprint, ...]:
    return tuple(_within(game, limit, _ITERATIONS, lam=lam) for lam in SOLVED_FOR)


def _verified(source: BlueprintSource, number: int, game: Game, limit: float) -> Blueprint:
    """Load a blueprint, and refuse it if an exact best response shows it over `limit`."""
    blueprint = load_blueprint(source, game)
    for seat in (0, 1):
        risk = exploitability(game.form, seat, blueprint.plan(seat))
        if risk > allowance(game.form, seat, limit):
            name = f"blueprint {number}" if source is blueprint else source
            raise QrarenaError(
                f"{name} has an exploitability of {risk:.6g} in seat {seat}, "
                f"which is {risk - limit:.2g} over the budget of {limit:g}"
            )
    return blueprint


class Portfolio:
    """The part of an adaptive bot that no opponent changes, so that matches can share it."""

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
        with located("the adaptive bot plays only small games"):
            leaves = len(game.form.tree.leaves)
        tables = 2 * len(given or SOLVED_FOR)
        require_memory(f"an adaptive bot for {game.spec}", 8 * tables * leaves * len(LAMBDAS))
        self.game, self.limit = game, limit
        #: Whether it may solve more blueprints, which it never does beside a user's own.
        self.tailors = given is None
        self.blueprints = tuple(
            _verified(source, number, game, limit)
            for number, source in enumerate(given or _solved(game, limit), 1)
        )
        seen = views(game, 0), views(game, 1)
        #: For each seat: the view that it has of each leaf, and the leaves of each view.
        self.view_of, self.views = [of for of, _ in seen], [ways for _, ways in seen]
        self._models = [clqr(lam) for lam in LAMBDAS]
        self._utilities = [self._utility_table(seat) for seat in (0, 1)]
        self._evidence: dict[tuple[int, int], Floats] = {}

    def _utility_table(self, seat: int) -> Floats:
        """Work out what each blueprint earns against each λ's response: (blueprints, lambdas)."""
        form, plans = self.game.form, (b.plan(seat) for b in self.blueprints)
        return np.array([[utility(form, seat, x, model) for model in self._models] for x in plans])

    def evidence_table(self, seat: int, blueprint: Blueprint) -> Floats:
        """Work out the log-likelihoods, (views, lambdas), of a response to this blueprint."""
        likelihood = Likelihood(blueprint, self.views[seat])
        return np.stack([likelihood.logs(model) for model in self._models], axis=1)

    def evidence(self, seat: int, choice: int) -> Floats:
        if (seat, choice) not in self._evidence:
            self._evidence[seat, choice] = self.evidence_table(seat, self.blueprints[choice])
        return self._evidence[seat, choice]

    def choose(self, belief: Floats, seat: int) -> int:
        """Find the blueprint that expects most in this seat, given the weight of each λ."""
        return int((self._utilities[seat] * belief).sum(axis=1).argmax())

    def tailor(self, opponent: Strategy, lam: float) -> Blueprint:
        """Solve the blueprint that earns most from a fixed player, within the limit.

        It names `lam` too, as all of the bot's blueprints name a λ, but gives it no weight.
        """
        iterations = 200 if fits_linear_program(self.game.form) else _ITERATIONS
        aim = ["clqr", fixed_model("the estimate", opponent)]
        return _within(self.game, self.limit, iterations, lam=lam, opponent=aim, weights=[0, 1])

    @functools.cached_property
    def fixed_players(self) -> FixedPlayers:
        return FixedPlayers(self.blueprints[0], self.views)

"""One run of the regret loop: its vectors, and how far it is from its solution concept."""

import math

import numpy as np

from ..common.arrays import Floats
from ..common.files import Arrays
from ..games.game import Game
from ..games.kernels import to_plan
from ..games.treeplex import Treeplex, to_behaviour, uniform_behaviour
from ..opponents.models import BEST_RESPONSE, Model
from . import kernels
from .kernels import Learner
from .measures import equilibrium_gap
from .updates import Update


def new_learner(seat: Treeplex) -> Learner:
    behaviour = uniform_behaviour(seat)
    regret, total, values = (np.zeros(seat.sequences) for _ in range(3))
    return Learner(regret, behaviour, to_plan(seat, behaviour), total, values)


def average_plan(seat: Treeplex, learner: Learner) -> Floats:
    """Rebuilt from its behaviour, so that rounding in the long sum cannot break the flow."""
    return to_plan(seat, to_behaviour(seat, learner.total))


class Training:
    """`seat` learns against a learner if there is no `model`, else against the model with
    probability `p` and a best response otherwise."""

    def __init__(
        self,
        game: Game,
        seat: int,
        update: Update,
        model: Model | None = None,
        p: float = 0.0,
        seed: int = 0,
        run: int = 0,
    ) -> None:
        """`run` tells apart the random streams of a seat's runs."""
        self.game, self.seat, self.update, self.model = game, seat, update, model
        self.us, self.them = new_learner(game.seats[seat]), new_learner(game.seats[1 - seat])
        self.key = np.random.SeedSequence((seed, seat, run)).generate_state(1, np.uint64)[0]
        self.dials = np.array([p, 0.0, 1.0, 0.0, math.nan, 0.0])
        self.done = 0

    def tune_p(self, iterations: int, game_value: float) -> None:
        """Let the paper's rule, with the paper's constants, move p during the run."""
        self.dials[[kernels.STEP, kernels.DECAY, kernels.VALUE]] = (
            0.01,
            2 ** (-1 / iterations),
            game_value,
        )

    @property
    def p(self) -> float:
        return float(self.dials[kernels.P])

    def advance(self, stop: int) -> None:
        game, us, them = self.game, self.seat, 1 - self.seat
        kernels.iterate(
            (game.seats[us], game.seats[them]),
            (game.operator(us, us), game.operator(them, them), game.operator(them, us)),
            self.us,
            self.them,
            self.update,
            self.model is None,
            (self.model or BEST_RESPONSE).rule,
            self.key,
            self.dials,
            self.done,
            stop,
        )
        self.done = stop

    def plans(self) -> tuple[Floats, Floats]:
        """Our average plan, and that of the rational answers to it."""
        ours, theirs = self.game.seats[self.seat], self.game.seats[1 - self.seat]
        return average_plan(ours, self.us), average_plan(theirs, self.them)

    def next_review(self) -> int:
        """Reviews cost a few iterations each, so they thin out. They never depend on the clock."""
        return self.done + max(20, self.done // 7)

    def review(self) -> tuple[Floats, Floats, float]:
        """The two plans that the run would give if it ended now, and their gap."""
        plans = self.plans()
        return *plans, equilibrium_gap(self.game, self.seat, *plans, self.model, self.p)

    def state(self) -> Arrays:
        """The live arrays which, with `done`, decide all later iterations."""
        arrays = {"dials": self.dials}
        for side, learner in (("us", self.us), ("them", self.them)):
            for name in ("regret", "behaviour", "plan", "total"):
                arrays[f"{side}.{name}"] = getattr(learner, name)
        return arrays

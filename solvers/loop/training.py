"""One run of the regret loop: its vectors, and how far it is from its solution concept."""

import math

import numpy as np

from ...common.arrays import Floats
from ...common.files import Arrays
from ...games.core.form import SequenceForm
from ...games.core.kernels import repaired, to_plan
from ...games.core.layout import to_behaviour, uniform_behaviour
from ...games.core.treeplex import Treeplex
from ...opponents.population import Population
from ...opponents.response import sequence_payoffs
from ..exact.measures import regret
from . import kernels
from .kernels import LearnerVectors
from .population import payoffs_against, prepare_opponents
from .updates import UPDATES, Update


def new_learner(seat: Treeplex) -> LearnerVectors:
    behaviour = uniform_behaviour(seat)
    regrets, total, values = (np.zeros(seat.sequences) for _ in range(3))
    return LearnerVectors(regrets, behaviour, to_plan(seat, behaviour), total, values)


class Training:
    """One run for `seat`: self-play without a `population`, and else against the population with
    probability `p` and a best response otherwise."""

    mode = kernels.SAMPLED

    def __init__(
        self,
        form: SequenceForm,
        seat: int,
        update: Update,
        population: Population | None = None,
        p: float = 0.0,
        seed: int = 0,
        run: int = 0,
    ) -> None:
        """`run` tells apart the random streams of a seat's runs."""
        self.form, self.seat, self.update, self.population = form, seat, update, population
        self._operators, self._opponents = prepare_opponents(form, seat, population)
        self.us, self.them = new_learner(form.seats[seat]), new_learner(form.seats[1 - seat])
        self.key = np.random.SeedSequence((seed, seat, run)).generate_state(1, np.uint64)[0]
        self.controls = np.array([p, 0.0, 1.0, 0.0, math.nan, 0.0])
        self.done = 0

    def start_from(self, seat: int, plan: Floats) -> None:
        """Begin `seat`'s learner at a plan, with regrets that make it leave there by degrees."""
        treeplex, learner = self.form.seats[seat], self.us if seat == self.seat else self.them
        learner.behaviour[:] = to_behaviour(treeplex, plan)
        learner.plan[:] = to_plan(treeplex, learner.behaviour)
        learner.regret[:] = (
            learner.behaviour * self.form.scales[seat].spread / max(1, treeplex.sets)
        )

    def tune_p(self, iterations: int, par: float) -> None:
        """Let the paper's rule, with the paper's constants, move p; gain counts from `par`."""
        self.controls[[kernels.STEP, kernels.DECAY, kernels.VALUE]] = (
            0.01,
            2 ** (-1 / iterations),
            par,
        )

    @property
    def p(self) -> float:
        return float(self.controls[kernels.P])

    def advance(self, stop: int) -> None:
        kernels.iterate(
            (self.form.seats[self.seat], self.form.seats[1 - self.seat]),
            self._operators,
            self.us,
            self.them,
            self._opponents,
            self.update,
            kernels.SELF_PLAY if self.population is None else self.mode,
            self.key,
            self.controls,
            self.done,
            stop,
        )
        self.done = stop

    def plans(self) -> tuple[Floats, Floats]:
        """Return our average plan, and that of the rational answers to it."""
        ours, theirs = self.form.seats[self.seat], self.form.seats[1 - self.seat]
        return repaired(ours, self.us.total), repaired(theirs, self.them.total)

    def next_review(self) -> int:
        """Return the iteration at which to measure the gap. That is costly, so reviews thin out.

        They never depend on the clock.
        """
        return self.done + max(20, self.done // 7)

    def review(self) -> tuple[Floats, Floats, float]:
        """Return the two plans that the run would give if it ended now, and their gap."""
        plans = self.plans()
        return *plans, self.gap(*plans)

    def gap(self, plan: Floats, rational: Floats) -> float:
        """Measure what we and the rational opponent could add by deviating, to first order.

        It is 0 at a Nash equilibrium for p = 0, and for p = 1 at a QNE or, with the gradient, at
        a local optimum.
        """
        form, us, them, p = self.form, self.seat, 1 - self.seat, self.p
        payoffs, theirs = np.zeros_like(plan), 0.0
        if self.population is not None and p > 0:
            derive = self.mode == kernels.GRADIENT
            payoffs += p * payoffs_against(form, us, plan, self.population, derive)
        if p < 1:
            payoffs += (1 - p) * sequence_payoffs(form, us, rational, us)
            theirs = regret(form, them, rational, sequence_payoffs(form, them, plan, them))
        return regret(form, us, plan, payoffs) + (1 - p) * theirs

    def findings(self) -> Arrays:
        """Return what is kept of a finished run, besides the plans of its last review."""
        return {}

    def state(self) -> Arrays:
        """Return the live arrays which, with `done`, decide all later iterations."""
        arrays = {"dials": self.controls}
        for side, learner in (("us", self.us), ("them", self.them)):
            for name in ("regret", "behaviour", "plan", "total"):
                arrays[f"{side}.{name}"] = getattr(learner, name)
        return arrays

    def restore(self, state: Arrays, done: int) -> None:
        for key, array in self.state().items():
            array[:] = state[key]
        self.done = done


def compile_loop(form: SequenceForm) -> None:
    """Put the kernels that a solve of this form needs in the cache."""
    Training(form, 0, UPDATES["cfr+"]).advance(0)

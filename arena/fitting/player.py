"""From fitted hands to a whole player, and each model's log loss on hands that it did not fit."""

import functools
from collections.abc import Callable, Sequence

import numpy as np

from ...common.arrays import Floats, dot
from ...games.core.game import Game
from ...games.core.kernels import to_plan
from ...games.core.layout import spread, uniform_behaviour
from ...games.core.treeplex import Treeplex
from ...games.poker.game import as_poker
from ...opponents.estimation.habits import Habits
from ...opponents.estimation.histories import Completion
from ...opponents.estimation.learning import Fitter, Learnt, learn, split
from ...opponents.estimation.likelihood import Behaviours, Likelihood
from ...opponents.models import Model, clqr

#: The share of the hands that is held out, and the fewest hands from which it is taken.
HELD_OUT, FEWEST_HANDS = 0.3, 10
HABITS = "the model of habit and hand strength"
#: Gives each family's best model for some counts of each hand, by name, the best of all first.
BestModels = Callable[[Floats], dict[str, Model]]


def _decisions(seat: Treeplex) -> Floats:
    """For each sequence, how many choices among several actions it is made of."""
    halves = spread(seat, np.where(np.diff(seat.first) > 1, 0.5, 1.0))
    return np.asarray(-np.log2(to_plan(seat, halves)))


class PlayerFitter:
    def __init__(self, game: Game, likelihood: Likelihood, seed: int) -> None:
        self._form, self._likelihood, self._seed = game.form, likelihood, seed
        self._habits: dict[str, Fitter] = {}
        if poker := as_poker(game):
            self._habits["habits"] = functools.partial(Habits(poker).fit, likelihood)

    def learn(self, counts: Floats, name: str, model: Model) -> Learnt:
        """The player, falling back on `model` where the hands say no more than it does."""
        behaviours = self._likelihood.behaviours(model)
        models = {name: lambda _: behaviours, **self._habits}
        return learn(self._likelihood, counts, models, self._seed)

    def held_out(
        self, hands: Sequence[tuple[int, Sequence[Completion]]], counts: Floats, best: BestModels
    ) -> dict[str, float]:
        """Log loss in nats a decision. Empty if there are too few hands to hold some out.

        A model's loss is uniform play's, less the log of its likelihood ratio to uniform play.
        """
        seats, likelihood = self._form.seats, self._likelihood
        fitted, held = split(counts, [1 - HELD_OUT, HELD_OUT], self._seed)
        choices = [_decisions(seat) for seat in seats]
        chances = [to_plan(seat, uniform_behaviour(seat)) for seat in seats]
        ends = [(seat, ways[0].sequences[seat]) for seat, ways in hands]
        decisions = dot(held, np.array([choices[seat][end] for seat, end in ends]))
        if counts.sum() < FEWEST_HANDS or not decisions:
            return {}
        base = likelihood.logs(clqr(0)) - np.log([chances[seat][end] for seat, end in ends])
        models = best(fitted)
        players: dict[str, Model | Behaviours] = dict(models)
        players |= {name: fit(fitted) for name, fit in self._habits.items()}
        players["learnt"] = self.learn(fitted, *next(iter(models.items()))).behaviours
        return {
            name: dot(held, base - likelihood.logs(b)) / decisions for name, b in players.items()
        }


def describe(learnt: Learnt) -> str:
    basis = HABITS if learnt.basis == "habits" else learnt.basis
    if learnt.imagined is None:
        return f"{basis}, since these hands show no more than that"
    return f"a table of its own, which leans on {basis} where few hands were seen"

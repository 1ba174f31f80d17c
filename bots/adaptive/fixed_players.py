"""The adaptive bot's estimate of an opponent who plays one fixed strategy."""

from collections.abc import Sequence

import numpy as np
from scipy.stats import qmc

from ...common.arrays import Floats
from ...games.core.layout import uniform_behaviour
from ...games.poker.game import as_poker
from ...opponents.by_strength import style_behaviour
from ...opponents.estimation.habits import Habits
from ...opponents.estimation.histories import SeatWays
from ...opponents.estimation.learning import estimate_table
from ...opponents.estimation.likelihood import Behaviours, Likelihood
from ...opponents.styles import Style
from ...strategies.strategy import Strategy

_IMAGINED_VISITS = 4.0
_STYLES = 64
#: The least and the most of each of a style's numbers.
_LEAST, _MOST = Style(0.2, 0.0, 0.0, 0.05), Style(1.0, 1.0, 0.5, 0.2)


class FixedPlayers:
    """The likelihood of each *view*, which is a finished hand as the bot sees it, under fixed
    players. The bot's views from seat 0 are numbered first, and then those from seat 1."""

    def __init__(self, ours: Strategy, views: Sequence[list[SeatWays]]) -> None:
        """Take each seat's views. They leave out the bot's moves, so `ours` may be any strategy."""
        form = ours.form
        self.likelihood = Likelihood(ours, [*views[0], *views[1]])
        #: The number of each seat's first view.
        self.first_view = 0, len(views[0])
        self._uniform = uniform_behaviour(form.seats[0]), uniform_behaviour(form.seats[1])
        self._habits, players = None, [self._uniform]
        if poker := as_poker(ours.game):
            self._habits = Habits(poker)
            first, second = (poker.situations(seat) for seat in (0, 1))
            points = qmc.scale(qmc.Halton(4, scramble=False).random(_STYLES), _LEAST, _MOST)
            styles = map(Style._make, points.tolist())
            players += [(style_behaviour(s, first), style_behaviour(s, second)) for s in styles]
        #: (views, players): log-likelihoods under styles that the opponent might change to.
        self.alternatives = np.stack(list(map(self.likelihood.logs, players)), axis=1)

    def estimate(self, counts: Floats) -> Behaviours:
        """Estimate the opponent's strategy from how often each view came up."""
        prior = self._habits.fit(self.likelihood, counts) if self._habits else self._uniform
        return estimate_table(self.likelihood, counts, prior, _IMAGINED_VISITS)

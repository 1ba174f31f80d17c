"""What a strategy without a sequence form wins from its opponents, estimated by playing hands."""

from collections.abc import Iterator

import numpy as np

from ...common.arrays import Floats
from ...common.confidence import NORMAL_MARGIN
from ...common.progress import ambient
from ...opponents.models import Model
from ...opponents.population import Population
from ...opponents.sampled import sampled_response
from ...strategies.strategy import Strategy
from ..evaluation.figures import Against, Evaluation, LambdaEvaluation, SeatEvaluation

#: Each payoff is from so many blocks of so many duplicate deals.
_BLOCKS, _DEALS = 8, 125_000


class Payoffs:
    """Plays one strategy against others, always on the same deals."""

    def __init__(self, strategy: Strategy) -> None:
        self._strategy = strategy
        #: The widest half of a 95% interval so far, of any seat's payoff.
        self.margin = 0.0

    def _hands(self, other: Strategy, name: str) -> Iterator[Floats]:
        own, keys = self._strategy, np.random.default_rng(0).bit_generator.random_raw
        first, second = (
            own.game.sampler((a.side(0), b.side(1))) for a, b in ((own, other), (other, own))
        )
        for block in range(_BLOCKS):
            ambient()(f"playing {name}", block, _BLOCKS, "")
            deals = keys(_DEALS)
            yield np.stack(
                (first(deals, keys(_DEALS))[1][:, 0], second(deals, keys(_DEALS))[1][:, 1])
            )

    def _played(self, other: Strategy, name: str) -> Floats:
        won = np.hstack(list(self._hands(other, name)))
        error = float(won.std(axis=1).max()) / won.shape[1] ** 0.5
        self.margin = max(self.margin, NORMAL_MARGIN * error)
        return np.asarray(won.mean(axis=1))

    def against(self, model: Model) -> Floats:
        """Return the payoff a hand in each seat."""
        return self._played(model.strategy or sampled_response(self._strategy, model), model.spec)

    def against_itself(self) -> Floats:
        first, second = self._played(self._strategy, "itself")
        return np.array([(first - second) / 2, (second - first) / 2])


def measure_by_play(
    strategy: Strategy, population: Population | None, others: Population | None
) -> Evaluation:
    """Evaluate both seats against `population`, and give the mean payoff against each of `others`.

    The game's value is not known, so what the strategy wins from itself stands in for it. That
    moves gain from one seat to the other, and leaves their mean as it is.
    """
    payoffs, members = Payoffs(strategy), list(population.members()) if population else []
    values, earned = payoffs.against_itself(), [payoffs.against(model) for model, _ in members]

    def seat_figures(seat: int) -> SeatEvaluation:
        value = float(values[seat])
        rows = tuple(
            LambdaEvaluation(model.lam, weight, float(won[seat]), float(won[seat]) - value, None)
            for (model, weight), won in zip(members, earned, strict=True)
        )
        mean = sum(row.weight * row.vs_clqr for row in rows) if rows else None
        gain = None if mean is None else mean - value
        return SeatEvaluation(value, None, "self-play", mean, None, gain, None, rows)

    against = tuple(
        Against(model.spec, float(payoffs.against(model).mean()), None)
        for model in (others.models if others else ())
    )
    return Evaluation(
        game=strategy.game.spec,
        units=strategy.game.units,
        lam=members[0][0].lam if len(members) == 1 else None,
        opponents=tuple(model.spec for model, _ in members),
        seats=(seat_figures(0), seat_figures(1)),
        against=against,
        margin=payoffs.margin,
    )

"""The hands that a study needs for a given precision in λ: `python -m benchmarks.study_size`."""

import numpy as np
from qrarena.opponents.estimation.histories import PartialHistory, completions
from qrarena.opponents.estimation.likelihood import Likelihood
from qrarena.opponents.models import with_lambda
from qrarena.solvers import Blueprint, solve

from .report import table_head, table_line

MODELS = (("clqr", 2), ("clqr", 5), ("clqr", 20), ("laqr", 0.5), ("laqr", 2))
_GAMES, _ERRORS, _STUDIES = ("leduc", "one-card", "goofspiel:cards=4"), (0.5, 0.2), 1000
_SIZES = [digit * 10**power for power in range(1, 6) for digit in (1, 2, 3, 5, 7)]


def hands_needed(bot: Blueprint, family: str, lam: float, errors=_ERRORS) -> list[int | None]:
    """For each error, the fewest hands at which 95% of simulated fits are within that share of λ.
    All of the participant's cards are known, as they are in a study's logs."""
    ways = list(completions(bot.game, PartialHistory(0, (None,) * 100)))
    likelihood = Likelihood(bot, [(seat, [way]) for seat in (0, 1) for way in ways])
    factors, rng = np.geomspace(0.02, 50, 601), np.random.default_rng(0)
    logs = np.stack([likelihood.logs(with_lambda(family, lam * f)) for f in factors], axis=1)
    seats = likelihood.probabilities(with_lambda(family, lam)).reshape(2, -1)
    missed = {}
    for hands in _SIZES:
        counts = np.hstack([rng.multinomial(hands // 2, p / p.sum(), _STUDIES) for p in seats])
        missed[hands] = np.quantile(abs(factors[(counts @ logs).argmax(axis=1)] - 1), 0.95)
        if missed[hands] <= min(errors):
            break
    return [next((hands for hands, off in missed.items() if off <= e), None) for e in errors]


def main() -> None:
    print(table_head(["Game", *(f"{family.upper()}, λ = {lam:g}" for family, lam in MODELS)]))
    for game in _GAMES:
        bot = solve(game)
        needed = [hands_needed(bot, *model) for model in MODELS]
        cells = [" / ".join(f"{n:,}" if n else "more" for n in pair) for pair in needed]
        print(table_line([f"`{game}`", *cells]), flush=True)


if __name__ == "__main__":
    main()

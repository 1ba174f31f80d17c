"""How often `fit`'s 95% interval covers the true λ: `python -m benchmarks.coverage`."""

import functools
from collections.abc import Iterator

import numpy as np
from qrarena.common.arrays import Floats
from qrarena.opponents.estimation.histories import (
    PartialHistory,
    completions,
    known_history,
    listed,
    masked,
)
from qrarena.opponents.estimation.likelihood import Likelihood
from qrarena.opponents.estimation.search import search
from qrarena.opponents.models import clqr
from qrarena.solvers import Blueprint, solve

LAMBDAS = (0.1, 0.5, 2, 5, 20)
CASES = (("leduc", 200), ("leduc", 5000), ("one-card", 2000), ("goofspiel:cards=4", 500))


def coverage(strategy: Blueprint, hands: int, logs: int, seed: int = 0) -> Iterator[float]:
    """For each λ, the share of simulated logs whose interval holds it. A log is drawn as counts
    of what the strategy's player can see, with half of its hands in each seat."""
    game, rules = strategy.game, strategy.game.rules
    whole = [way.moves for way in completions(game, PartialHistory(0, (None,) * 100))]
    seen = (
        masked(rules, known_history(rules, s, moves), "shown") for s in (0, 1) for moves in whole
    )
    views = list(dict.fromkeys(seen))
    likelihood = Likelihood(strategy, [(view.seat, listed(game, view)) for view in views])
    logs_at = functools.lru_cache(4096)(lambda lam: likelihood.logs(clqr(lam)))
    seats, rng = np.array([view.seat for view in views]), np.random.default_rng(seed)

    def covers(counts: Floats, truth: float) -> bool:
        low, high = search(lambda lam: float((counts * logs_at(lam)).sum())).ci
        return low <= truth and (high is None or truth <= high)

    for truth in LAMBDAS:
        chances = likelihood.probabilities(clqr(truth))
        draws = [rng.multinomial(hands // 2, chances[seats == s], logs) for s in (0, 1)]
        yield sum(covers(counts, truth) for counts in np.hstack(draws).astype(float)) / logs


def main() -> None:
    print("| Game | Hands |", " | ".join(f"λ = {lam:g}" for lam in LAMBDAS), "|")
    print("|---|" + "---:|" * (1 + len(LAMBDAS)))
    for game, hands in CASES:
        shares = coverage(solve(game, solver="cfr", iterations=1000), hands, 500)
        print(f"| `{game}` | {hands:,} |", " | ".join(f"{s:.1%}" for s in shares), "|", flush=True)


if __name__ == "__main__":
    main()

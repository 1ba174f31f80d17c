"""The adaptive player against a λ that it is not told, beside a blueprint that was told it."""

from collections.abc import Iterator, Sequence

import numpy as np
from qrarena.arena import match
from qrarena.bots.table import SEATED
from qrarena.games import Game, load_game
from qrarena.players.catalogue import load_player
from qrarena.players.core.player import Player
from qrarena.solvers import evaluate, solve

from .measure import verdict

HEADER = (
    "λ",
    "Gain if λ is known",
    "Share before learning",
    "Share in 20 hands",
    "Share in 2,000 hands",
    "Worst match",
    "Intervals that held",
    "Target",
)
#: None is on the grid of the blueprints or of the belief; each is midway in both.
LAMBDAS = (0.42, 1.33, 4.2, 13.3)
LIMIT, MATCHES = 0.1, 50


def told_gain(game: Game, lam: float) -> tuple[float, float]:
    """The game's value, and the gain of a blueprint solved for `lam`; over both seats."""
    seats = evaluate(solve(game, "qse", lam=lam, max_exploitability=LIMIT)).seats
    return sum(s.game_value for s in seats) / 2, sum(s.gain or 0.0 for s in seats) / 2


def outcomes(
    game: Game, bot: Player, lam: float, hands: int, seeds: range
) -> tuple[list[float], list[bool]]:
    """Each match's exact expectation, and whether its interval holds that."""
    results = [
        match(game, bot, f"clqr:lambda={lam}", hands=hands, seed=seed, workers=1) for seed in seeds
    ]
    exact = [result.exact or 0.0 for result in results]
    return exact, [r.ci[0] <= e <= r.ci[1] for r, e in zip(results, exact, strict=True)]


def leduc(rounds: int) -> Iterator[Sequence[str]]:
    game = load_game("leduc")
    bot = load_player(f"adaptive:max-exploitability={LIMIT}", game, kinds=SEATED)
    for row, lam in enumerate(LAMBDAS):
        seeds = range(row * MATCHES, (row + 1) * MATCHES)
        value, gain = told_gain(game, lam)
        fixed = (outcomes(game, bot, lam, 2, range(1))[0][0] - value) / gain
        early = (np.array(outcomes(game, bot, lam, 20, seeds)[0]) - value) / gain
        exact, covered = outcomes(game, bot, lam, 2000, seeds)
        shares = (np.array(exact) - value) / gain
        yield (
            f"{lam:g}",
            f"{gain:.3f}",
            *(f"{share:.1%}" for share in (fixed, early.mean(), shares.mean(), shares.min())),
            f"{sum(covered)} of {MATCHES}",
            f"95%, 95%: {verdict(shares.mean() >= 0.95 and sum(covered) >= 0.95 * MATCHES)}",
        )

"""The panel's bot and the adaptive bot, against fixed players that neither was told of."""

from collections.abc import Iterator, Sequence

import numpy as np
from qrarena.arena import match
from qrarena.bots.table import SEATED
from qrarena.games import load_game
from qrarena.opponents.models import fixed_model
from qrarena.players.catalogue import load_player
from qrarena.solvers import solve
from qrarena.solvers.evaluation.figures import mean_payoff

from tests.card_followers import beginner, card_follower

from .adapting import LIMIT
from .measure import verdict

HEADER = ("Bot", "Figure", "Result", "Target", "Verdict")
STRANGERS, MATCHES = 500, 50


def leduc(rounds: int) -> Iterator[Sequence[str]]:
    game = load_game("leduc")
    players = [card_follower(game, seed) for seed in range(STRANGERS)]
    models = [fixed_model("", player) for player in players]
    nash, safe = solve(game), solve(game, opponent="panel", max_exploitability=LIMIT)
    leads = np.array([mean_payoff(safe, model) - mean_payoff(nash, model) for model in models])
    for figure, result, target, style in (
        (
            f"Card followers (of {STRANGERS}) where it leads Nash",
            (leads > 0).mean(),
            0.97,
            ".0%",
        ),
        ("Mean lead over Nash", leads.mean(), 0.08, "+.3f"),
        ("Least lead over Nash", leads.min(), -0.04, "+.3f"),
    ):
        yield "Panel", figure, f"{result:{style}}", f"{target:{style}}", verdict(result >= target)

    bot = load_player(f"adaptive:max-exploitability={LIMIT}", game, kinds=SEATED)
    for name, faced in (
        (f"{MATCHES} card followers", players[:MATCHES]),
        ("the beginner, 10 matches", [beginner(game)] * 10),
    ):
        shares = []
        for seed, player in enumerate(faced):
            told = solve(game, opponent=player, max_exploitability=LIMIT, iterations=100)
            earned = match(game, bot, player, hands=2000, seed=seed, workers=1).exact
            shares.append(earned / mean_payoff(told, fixed_model("", player)))
        result = f"{np.mean(shares):.0%} (least {min(shares):.0%})"
        figure = f"Share of the best safe gain, {name}"
        yield "Adaptive", figure, result, "80%", verdict(np.mean(shares) >= 0.8)

"""Hold'em with a short deck and little betting, whose tables take no time to build."""

import functools

from qrarena.games import load_game
from qrarena.games.poker.build import defined_game


def definition(
    ranks=6, suits=2, raises="1 1 1 2", first="2 1 1 1", blinds="10 5", bets="10 10 20 20"
):
    return (
        f"GAMEDEF\nlimit\nnumPlayers = 2\nnumRounds = 4\nblind = {blinds}\nraiseSize = {bets}\n"
        f"firstPlayer = {first}\nmaxRaises = {raises}\nnumSuits = {suits}\nnumRanks = {ranks}\n"
        "numHoleCards = 2\nnumBoardCards = 0 3 1 1\nEND GAMEDEF\n"
    )


@functools.cache
def short_holdem(buckets=2, **changes):
    return load_game(defined_game("short.game", definition(**changes)), buckets=buckets)


def sample_less(monkeypatch):
    """Make the estimates of a game with real cards from small samples, which so few cards allow."""
    monkeypatch.setattr("qrarena.solvers.real.payoffs._DEALS", 10_000)
    monkeypatch.setattr("qrarena.opponents.sampled._BOARDS", 500)
    monkeypatch.setattr("qrarena.games.poker.play.tallies._DEALS", 20_000)

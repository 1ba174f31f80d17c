"""No-limit, mostly by RLCard's rules. F is as in `holdem.py`, and mbb are a hand."""

from collections.abc import Iterator
from unittest import mock

from qrarena.arena import real_exploitability
from qrarena.bots import pretrained
from qrarena.games.poker.bucketed import BucketedGame
from qrarena.games.poker.ranges.walk import RangeSide
from qrarena.games.poker.stock.environments import STOCK_NOLIMIT
from qrarena.solvers import Blueprint, solve
from qrarena.solvers.real import training

from .deciding import stock_decisions
from .holdem import unit
from .measure import Row, best_of, cost_row, verdict
from .real_cards import board_timer, in_mbb, peak_row, timed_solve, winnings

#: Each simple opponent, with the mbb that the default solve is to win from it.
_TARGETS = {"uniform": 1000, "always-call": 1900, "always-all-in": 900}
_STOCK_HANDS, _AIMED_BOARDS, _FLOPS = 200_000, 20_000, 20


def speed(rounds: int) -> Iterator[Row]:
    best = best_of({"board": board_timer(STOCK_NOLIMIT, 1, warm=4), "unit": unit}, rounds)
    yield cost_row("A board, both seats, one thread, in F", best["board"], best["unit"], 0.2)
    yield peak_row(STOCK_NOLIMIT, 5000, 4)
    yield from stock_decisions(pretrained(STOCK_NOLIMIT), rounds)


def _shown(won: tuple[float, float]) -> str:
    return "{:,.0f} ± {:,.0f}".format(*won)


def _exploitability(whose: str, bot: Blueprint) -> Row:
    found = real_exploitability(bot, flops=_FLOPS)
    return Row(f"{whose} real exploitability on {_FLOPS} flops, in mbb [95%]", in_mbb(found))


def default_solve(rounds: int) -> Iterator[Row]:
    """RLCard plays too few hands for a close verdict. So that comes from the native engine, which
    plays the same game a hundred times as often."""
    bot, timing = timed_solve(STOCK_NOLIMIT)
    yield timing
    yield _exploitability("Its", bot)
    for opponent, target in _TARGETS.items():
        won, stock = winnings(bot, opponent), winnings(bot, opponent, _STOCK_HANDS, "rlcard")
        work = f"The mbb that the default wins from `{opponent}`, in our engine and in RLCard"
        yield Row(work, _shown(won), _shown(stock), "", f"{target:,}", verdict(won[0] >= target))

        aimed = solve(STOCK_NOLIMIT, opponent=opponent, iterations=_AIMED_BOARDS)
        more = winnings(aimed, opponent)
        work = f"The mbb that a bot aimed at `{opponent}` wins from that player"
        ratio = more[0] / won[0]
        yield Row(work, _shown(more), _shown(won), f"{ratio:.2f}×", "2×", verdict(ratio >= 2))
        yield _exploitability("The aimed bot's", aimed)


def _plain_cfr() -> Blueprint:
    """Run the default solve with a second learner in the adversary's place."""

    def with_every_size(game):
        return BucketedGame(game.spec, game.rules, game.fingerprint, game.source, game.card_map)

    with (
        mock.patch.object(training, "as_adversary_sees", with_every_size),
        mock.patch.object(RangeSide, "adversary", RangeSide.learning),
    ):
        return solve(STOCK_NOLIMIT)


def shipped(rounds: int) -> Iterator[Row]:
    found = real_exploitability(pretrained(STOCK_NOLIMIT), flops=100)
    work = "Real exploitability of `pretrained` on 100 flops, in mbb [95%]"
    yield Row(work, in_mbb(found), "", "", "under 250; aim for 150", verdict(found.ci[1] < 0.25))


def against_plain_cfr(rounds: int) -> Iterator[Row]:
    won = winnings(pretrained(STOCK_NOLIMIT), _plain_cfr())
    work = "The mbb that `pretrained` wins from plain CFR in the same buckets"
    yield Row(work, "{:+.1f} ± {:.1f}".format(*won), "", "", "over -30", verdict(won[0] > -30))


def shipped_usual_rules(rounds: int) -> Iterator[Row]:
    yield _exploitability("In `nolimit`, `pretrained`'s", pretrained("nolimit"))

"""The bots that come with the package. The mbb are a hand."""

from collections.abc import Iterator

from qrarena.arena import real_exploitability
from qrarena.bots import pretrained
from qrarena.games.poker.stock.environments import STOCK_HOLDEM
from qrarena.players.core.simple import simple_strategy
from qrarena.solvers import Blueprint

from .first_use import first_and_second_time
from .holdem import from_rule_bot, with_margin
from .measure import Row, format_seconds, verdict
from .real_cards import against_buckets, in_mbb


def strength(rounds: int) -> Iterator[Row]:
    bot = pretrained("holdem")
    exact = 1000 * real_exploitability(bot).exploitability
    work = "Real exploitability of `pretrained` in `holdem`, exactly, over all flops, in mbb"
    yield Row(work, f"{exact:.1f}", "", "", "under 85; aim for 65", verdict(exact < 85))
    yield against_buckets(bot)


def in_rlcard(rounds: int) -> Iterator[Row]:
    bot, flops = pretrained(STOCK_HOLDEM), 60
    found = real_exploitability(bot, flops=flops)
    work = f"Real exploitability of `pretrained` in `{STOCK_HOLDEM}` on {flops} flops, in mbb [95%]"
    yield Row(work, in_mbb(found))
    raiser = Blueprint.unsolved(simple_strategy(bot.game, "always-raise"), "always-raise")
    work = "Big blinds a hand that it wins from RLCard's rule bot, against what always raising wins"
    ours, theirs = (from_rule_bot(each, 500_000) for each in (bot, raiser))
    yield Row(work, with_margin(ours), with_margin(theirs), f"{ours.mean() / theirs.mean():.2f}×")


def first_use(rounds: int) -> Iterator[Row]:
    first, second = first_and_second_time("match holdem pretrained always-call --hands 1000")
    work = "Its first match on a machine, with no card tables and nothing compiled"
    yield Row(work, format_seconds(first), "", "", "about a minute", verdict(first < 75))
    yield Row("Its second match", format_seconds(second))

"""`qrarena replay`."""

from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import click

from ...common.errors import QrarenaError
from ..output.display import number, print_json, print_table, say
from ..output.progress import working
from . import options

if TYPE_CHECKING:
    from ...games.handlog import LoggedHand, LoggedMatch


def _print_hand(log: "LoggedMatch", hand: "LoggedHand") -> None:
    seated = log.players[::-1] if hand.seat else log.players
    say(f"Hand {hand.hand} of {log.game.spec}: {seated[0]} in seat 0, {seated[1]} in seat 1")
    say()
    if hand.forfeit is None:
        steps = list(log.game.narrate(hand.moves, hand.deal, seated))
        print_table(["player", "move", "information set"], [steps], labels=3)
    else:
        say(f"{seated[hand.forfeit]} forfeited the hand.")
    say()
    won = (f"{name} {payoff:+zg}" for name, payoff in zip(seated, hand.payoffs, strict=True))
    say(f"Payoffs in {log.game.units}: {', '.join(won)}")


def _summary(log: "LoggedMatch") -> dict[str, Any]:
    totals, forfeits = [0.0, 0.0], [0, 0]
    for hand in log:
        totals[0] += hand.payoffs[hand.seat]
        totals[1] += hand.payoffs[1 - hand.seat]
        if hand.forfeit is not None:
            forfeits[0 if hand.forfeit == hand.seat else 1] += 1
    means = [total / len(log) if len(log) else None for total in totals]
    return {"hands": len(log), "means": means, "forfeits": forfeits, "torn": log.torn}


def _print_summary(log: "LoggedMatch", summary: dict[str, Any]) -> None:
    say(f"Hands of {log.game.spec}: {len(log):,}, {log.game.log_check}")
    if log.torn:
        say("The last line is unfinished, and was left out.")
    say()
    figures = zip(log.players, summary["means"], summary["forfeits"], strict=True)
    rows = [[name, number(mean, "+"), f"{count:,}"] for name, mean, count in figures]
    print_table(["player", f"{log.game.units} per hand", "forfeits"], [rows])


@click.command()
@click.argument("file", metavar="LOG")
@click.argument("hand", type=options.count, required=False)
@options.as_json
def replay(file: str, hand: int | None, as_json: bool) -> None:
    """Check a hand log, or show one of its hands move by move.

    Hands are numbered from 0. Without HAND, print each player's mean payoff and forfeits.
    """
    from ...games.handlog import read_log

    with working():
        log = read_log(file)
    about = {"game": log.game.spec, "units": log.game.units, "players": log.players}
    if hand is None and as_json:
        print_json(about | _summary(log))
    elif hand is None:
        _print_summary(log, _summary(log))
    elif not 0 <= hand < len(log):
        held = f"its hands are 0 to {len(log) - 1}" if len(log) else "it holds none"
        raise QrarenaError(f"{file} has no hand {hand}; {held}")
    elif as_json:
        fields = asdict(log[hand]).items()
        print_json(about | {key: v for key, v in fields if key != "deal" or v is not None})
    else:
        _print_hand(log, log[hand])

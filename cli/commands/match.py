"""`qrarena match`."""

import math
from typing import Any

import click

from ...common.scope import Scope
from ...common.wording import CONTRADICTED, and_list, counted
from ...opponents.models import is_model
from ..output import tables
from ..output.display import number, print_json, print_table, say
from ..output.progress import working
from . import options

_ENDINGS = {
    "hands": "Stopped at the limit of hands, before the rule for stopping was met.",
    "width": "Stopped because the interval is narrow enough.",
    "decided": "Stopped because {better} is shown to be better.",
}


def _print(result: dict[str, Any], stopping: bool, has_model: bool) -> None:
    scope = Scope.of(result)
    deals = " in duplicate" if result["duplicate"] else ""
    say(f"{result['a']} against {result['b']}")
    played = counted(result["hands"], "hand") + deals
    say("{game}, {0}, {engine} engine, seed {seed}".format(played, **result))
    say()
    rows = [[f"payoff per hand ({result['units']})", tables.payoff(result)]]
    if aivat := result["aivat"]:
        rows.append(["payoff by AIVAT", tables.payoff(aivat)])
    if result["exact"] is not None:
        rows.append(["exact expectation", number(result["exact"], "+", 3)])
    if result["estimate"] is not None:
        label = "estimated expectation" if result["estimated"] else "expectation"
        where = "" if scope.is_real else " in buckets"
        rows.append([label + where, tables.estimate(result)])
    rows.append(["standard deviation per hand", number(result["sd"], "", 3)])
    if aivat:
        rows.append(["standard deviation by AIVAT", number(aivat["sd"], "", 3)])
    if not math.isclose(result["mean"], -result["b_mean"], abs_tol=1e-9):
        rows.append(["the opponent's payoff", tables.interval(result["b_mean"], result["b_ci"])])
    counts = [[key, f"{result[key]:,}"] for key in ("wins", "draws", "losses")]
    counts.insert(0, ["win rate", tables.win_rate(result)])
    print_table(["", "result [95% interval]"], [rows, counts])
    if aivat:
        luck = ["the deal", *(f"{name}'s random choices" for name in aivat["known"])]
        say(f"AIVAT takes out the luck of {and_list(luck)}.")
    if stopping:
        better = result["a" if result["mean"] > result["b_mean"] else "b"]
        say(_ENDINGS[result["stopped"]].format(better=better))
    if result["by_block"]:
        say("Blocks of hands differed, as when a bot keeps state, so the intervals are widened.")
    if not scope.is_real and result["estimate"] is not None:
        what = "expectation and the model's play hold" if has_model else "expectation holds"
        say(f"The hands were played with real cards, but the {what} {scope}.")
    elif not scope.is_real:
        say(scope.model_caveat)
    if result["estimated"]:
        say("A bot's strategy was sampled, so any response to it is an estimate too.")
    if result.get("contradicted"):
        say(CONTRADICTED)
    for fault in result["faults"]:
        say("{player} forfeited {count:,}, from hand {hand} ({kind}): {message}".format(**fault))
    if result["faults"] and (result["exact"], result["estimate"]) != (None, None):
        say("The expectation leaves out forfeits; the payoff includes them.")


@click.command(epilog=f"{options.PLAYERS_HELP}\n\n{options.GAMES_HELP}")
@click.argument("game")
@click.argument("a")
@click.argument("b")
@options.match_settings
@options.bot_limits
@options.no_probe
@click.option("--log", metavar="FILE", help="Record every hand, for `qrarena replay`.")
@click.option("--out", metavar="DIR", help="Keep the result here; the same command then resumes.")
@options.workers
@options.ray_address
@options.seed
@options.as_json
@options.quiet
def match(game: str, a: str, b: str, as_json: bool, quiet: bool, **given: Any) -> None:
    """Play A against B, and report what A won.

    The players change seats after each hand.

    Example: qrarena match leduc maniac clqr:lambda=2 --hands 100000
    """
    with working(quiet) as progress:
        from ...arena.matches.match import match as play

        try:
            result = play(game, a, b, **given, progress=progress).to_dict()
        except KeyboardInterrupt as interruption:
            if given["out"] is not None:
                interruption.add_note("the same command carries on from here")
            raise
    if as_json:
        print_json(result)
        return
    stopping = given["until_decided"] or given["until_width"] is not None
    _print(result, stopping, is_model(a) or is_model(b))
    if given["aivat"] and not result["aivat"]:
        say("There is no AIVAT estimate, because it would be biased by the forfeited hands.")

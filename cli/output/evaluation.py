"""What `qrarena evaluate` prints, made from the same record as its JSON."""

from statistics import fmean
from typing import Any

from ...common.scope import Scope
from ...common.wording import counted
from .display import Columns, number, places_for, print_columns, print_table, say, say_to_copy
from .tables import interval, print_value_bounds, real_figure

_FIGURES = {
    "game_value": "game value",
    "vs_clqr": "payoff against {model}",
    "vs_best_response": "payoff against the best response",
    "gain": "gain",
    "exploitability": "exploitability",
}
ESTIMATED = "The strategy was sampled from the bot's play, so every figure is an estimate."


def _print_against(against: list[dict[str, Any]], places: int) -> None:
    columns: Columns = {
        "against, mean of both seats": lambda row: row["player"],
        "payoff": lambda row: number(row["payoff"], "", places),
    }
    if against[0]["nash_payoff"] is not None:
        columns["Nash's"] = lambda row: number(row["nash_payoff"], "", places)
        columns["difference"] = lambda row: number(row["payoff"] - row["nash_payoff"], "", places)
    say()
    print_columns(columns, [against], labels=1)


def _print_real(real: dict[str, Any]) -> None:
    figure = real_figure(real)
    say()
    if real["copy"]:
        say(f"A best response that sees the real cards was found against {real['copy']}.")
        say(f"The copy's exploitability, over both seats: {figure}")
        say("The bot's own exploitability is not known, and may be far higher or lower.")
    else:
        say(f"Real exploitability, over both seats: {figure}")


def _print_lower_bound(found: dict[str, Any], out: str | None) -> None:
    figure = interval(found["exploitability"], found["ci"])
    say()
    say(f"An exploiter played {counted(found['hands'], 'fresh hand')} against the player itself.")
    say(f"Lower bound on its exploitability, over both seats [95%]: {figure}")
    if found["forfeits"]:
        say(f"That includes {counted(found['forfeits'], 'hand')} that it forfeited.")
    if found["leaks"]:
        say()
        say("Its costliest leaks, with what each costs a hand against that exploiter (estimated):")
    for leak in found["leaks"]:
        say(leak["text"], label=f"  {number(leak['cost'], '', 3)}  ")
    if out is not None:
        say_to_copy("The exploiter is saved in", out)


def _print_by_opponent(specs: list[str], seats: list[dict[str, Any]], places: int) -> None:
    """Print a row for each opponent. If all are models of one family, they go by their λ."""
    from ...arena.reports.labels import family_name

    lambdas = [row["lambda"] for row in seats[0]["by_lambda"]]
    by_name = None in lambdas or len(set(map(family_name, specs))) > 1
    what = "opponent" if by_name else "lambda"
    names = specs if by_name else [f"{lam:g}" for lam in lambdas]
    costs = seats[0]["by_lambda"][0]["cost"] is not None
    key, earned = ("vs_clqr", "payoff") if seats[0]["game_value"] is None else ("gain", "gain")
    keys = (key, "cost") if costs else (key,)
    rows = [
        [
            name,
            number(pair[0]["weight"], places=3),
            *(number(row[key], "", places) for row in pair for key in keys),
        ]
        for name, *pair in zip(names, *(seat["by_lambda"] for seat in seats), strict=True)
    ]
    titles = [title for seat in (0, 1) for title in (f"seat {seat}\n{earned}", *keys[1:])]
    say()
    print_table([what, "weight", *titles], [rows], labels=1 if by_name else 0)
    if costs:
        say(f"Cost is how much more the solver would win if aimed at that {what} alone.")


def _print_tables(result: dict[str, Any], general: bool) -> None:
    from ...arena.reports.labels import describe_opponents, family_name
    from ...opponents.models import is_model

    specs, seats, scope = result["opponents"], result["seats"], Scope.of(result)
    if result["estimated"]:
        say(ESTIMATED)
    if not scope.is_real:
        say(scope.caveat("The tables hold"))
    if played := "margin" in result:
        say(
            f"The payoffs come from played hands, and each is within ±{result['margin']:.3f} at "
            "95% confidence. The payoff against itself stands in for the game's value."
        )
    places = places_for(result.get("margin", 0))
    earned = "payoff" if general else "gain"
    if specs:
        mean = ", as a weighted mean" if len(specs) > 1 else ""
        say(f"{earned.title()} is against {describe_opponents(specs)}{mean}")
    say()
    kinds = {family_name(spec).partition(":")[0] if is_model(spec) else spec for spec in specs}
    model = "these opponents" if len(kinds) > 1 else next(iter(kinds), "CLQR")
    titles = _FIGURES | ({"game_value": "payoff against itself"} if played else {})
    rows = []
    for key, title in titles.items():
        if None not in (figures := [seat[key] for seat in seats]):
            cells = (number(figure, "", places) for figure in (*figures, fmean(figures)))
            rows.append([title.format(model=model), *cells])
    print_table(["", "seat 0", "seat 1", "mean"], [rows])
    print_value_bounds(seats)
    if general:
        say("The game is general-sum, so it has no value, gain or exploitability.")
        say("The best response breaks ties in the blueprint's favour.")
    if "against" in result:
        _print_against(result["against"], places)
    elif not specs:
        option = "" if scope.is_real and not played else "--opponent laqr "
        say(f"Add {option}--lambda 2 to measure {earned} against an opponent who makes mistakes.")
    elif len(specs) > 1 or seats[0]["by_lambda"][0]["cost"] is not None:
        _print_by_opponent(specs, seats, places)


def print_evaluation(result: dict[str, Any], general: bool, exploiter: str | None) -> None:
    """`general` says that the game is general-sum, and `exploiter` is where one was saved."""
    if "seats" in result:
        _print_tables(result, general)
    if "real" in result:
        _print_real(result["real"])
    if "lower_bound" in result:
        _print_lower_bound(result["lower_bound"], exploiter)
    if general or result.keys() & {"real", "lower_bound"}:
        return
    if "margin" in result:
        say("Add --real --flops 20 for its real exploitability.")
    elif result["estimated"]:
        say("Add --lower-bound for a figure that holds for the bot itself.")
    elif not Scope.of(result).is_real:
        say("Add --real --flops 20 for the real exploitability, which is far higher.")

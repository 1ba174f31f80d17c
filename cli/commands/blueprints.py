"""The commands about one blueprint: `qrarena evaluate`, `export` and `import`."""

import contextlib
import logging
import textwrap
from typing import Any

import click

from ...common.errors import QrarenaError, check_count, check_number
from ...common.scope import Scope
from ...common.wording import counted
from ..output.display import Columns, number, print_columns, print_json, print_table, say
from ..output.progress import working
from ..output.tables import interval, print_value_bounds, real_figure
from . import options

_FIGURES = {
    "game_value": "game value",
    "vs_clqr": "against {model}",
    "vs_best_response": "against the best response",
    "gain": "gain",
    "exploitability": "exploitability",
}
_LEAVES_FOR_COSTS = 100_000
ESTIMATED = "The strategy was sampled from the bot's play, so every figure is an estimate."


def _print_against(against: list[dict[str, Any]]) -> None:
    columns: Columns = {
        "against, mean of both seats": lambda row: row["player"],
        "payoff": lambda row: number(row["payoff"]),
    }
    if against[0]["nash_payoff"] is not None:
        columns["Nash's"] = lambda row: number(row["nash_payoff"])
        columns["difference"] = lambda row: number(row["payoff"] - row["nash_payoff"])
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
        say(f"Exploitability with real cards, over both seats: {figure}")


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
        cost = f"  {number(leak['cost'], '', 3)}  "
        for line in textwrap.wrap(cost + leak["text"], 100, subsequent_indent=" " * len(cost)):
            say(line)
    if out is not None:
        say(f"The exploiter is saved in {out}")


def _print_by_opponent(specs: list[str], seats: list[dict[str, Any]]) -> None:
    """Print a row for each opponent. If all are models of one family, they go by their λ."""
    from ...arena.reports.labels import family_name

    lambdas = [row["lambda"] for row in seats[0]["by_lambda"]]
    by_name = None in lambdas or len(set(map(family_name, specs))) > 1
    what = "opponent" if by_name else "lambda"
    names = specs if by_name else [f"{lam:g}" for lam in lambdas]
    costs = seats[0]["by_lambda"][0]["cost"] is not None
    key, earned = ("vs_clqr", "utility") if seats[0]["game_value"] is None else ("gain", "gain")
    keys = (key, "cost") if costs else (key,)
    rows = [
        [
            name,
            number(pair[0]["weight"], places=3),
            *(number(row[key]) for row in pair for key in keys),
        ]
        for name, *pair in zip(names, *(seat["by_lambda"] for seat in seats), strict=True)
    ]
    titles = [title for seat in (0, 1) for title in (f"seat {seat}\n{earned}", *keys[1:])]
    say()
    print_table([what, "weight", *titles], [rows], labels=1 if by_name else 0)
    if costs:
        say(f"Cost is the {earned} that the same solver would add if it were told that {what}.")


@click.command(epilog=f"{options.PLAYERS_HELP}\n\n{options.MODELS_HELP}")
@click.argument("file", metavar="PLAYER")
@options.game
@options.lam
@options.weights
@options.opponent
@click.option(
    "--against",
    multiple=True,
    metavar="WHO",
    help="Also give the payoff against this player, or each of the panel, with Nash's beside it.",
)
@click.option(
    "--costs/--no-costs",
    default=None,
    help="Solve again for each lambda, to show what a wrong guess costs. By default, for several "
    f"in a game of up to {_LEAVES_FOR_COSTS:,} leaves, if the solver takes the model.",
)
@click.option(
    "--real",
    is_flag=True,
    help="In hold'em, also give the exploitability with real cards. For a program, it is that of "
    "a copy in buckets, sampled from its play.",
)
@options.flops("With --real, a sample of N flops. By default all 1,755, which can take hours.")
@click.option(
    "--lower-bound",
    is_flag=True,
    help="Also train an exploiter and play it against PLAYER. What it wins is a lower bound on the "
    "exploitability with real cards. In poker, name the costliest leaks too.",
)
@click.option(
    "--hands",
    type=options.count,
    metavar="N",
    help="With --lower-bound, the hands that the exploiter plays: by default 40,000 against a bot.",
)
@click.option("--out", metavar="FILE", help="With --lower-bound, save the exploiter here (.qrb).")
@options.force
@options.bot_limits
@options.workers
@options.ray_address
@options.seed
@options.as_json
@options.quiet
def evaluate(
    file: str,
    game: str | None,
    lam: tuple[float, ...] | None,
    weights: tuple[float, ...] | None,
    opponent: str | list[str] | None,
    against: tuple[str, ...],
    costs: bool | None,
    real: bool,
    flops: int | None,
    lower_bound: bool,
    hands: int | None,
    out: str | None,
    force: bool,
    time_limit: float | None,
    load_limit: float | None,
    as_json: bool,
    quiet: bool,
    **sampling: Any,
) -> None:
    """Compute a player's gain and exploitability.

    Gain is what each seat of PLAYER earns above the game's value against the quantal opponent, by
    default the one that it was solved for. Exploitability is how far below that value a perfect
    opponent holds it. A general-sum game has neither, so it gets the utility against each opponent.
    In hold'em both hold only within the player's buckets; see --real. A bot that was trained with
    real cards is played against its opponents instead, and only --real gives its exploitability.
    """
    for one in lam or ():
        check_number("lambda", one)
    if flops is not None:
        check_count("flops", flops, 2)
        if not real:
            raise click.UsageError("--flops goes with --real.")
    if not lower_bound and (hands, out) != (None, None):
        raise click.UsageError("--hands and --out go with --lower-bound.")
    with working(quiet) as progress:
        from ...players.catalogue import load_fixed

        if lower_bound:
            from ...arena.analysis import lower_bound as bounding

            bounding.check_options(file, hands, out, force)
        player, strategy = load_fixed(
            file, game, " to evaluate", time_limit=time_limit, load_limit=load_limit
        )
        from ...solvers import evaluating as evaluation

        def measure(costs: bool) -> dict[str, Any]:
            return evaluation.evaluate(
                player,
                lam,
                weights=weights,
                opponent=opponent,
                against=against,
                costs=costs,
                progress=progress,
            ).to_dict()

        result = None
        if costs is None:
            faced = lam or strategy.solved_with.get("lambda")
            several = isinstance(faced, list | tuple) and len(faced) > 1
            if several and strategy.game.has_form and strategy.form.size <= _LEAVES_FOR_COSTS:
                # The solver may not take this model. Any other fault is raised again below.
                with contextlib.suppress(QrarenaError):
                    result = measure(True)
        result = result or measure(bool(costs))
        if real:
            from ...arena.analysis.real_exploitability import real_exploitability

            found = real_exploitability(player, flops=flops, **sampling, progress=progress)
            result["real"] = found.to_dict()
        if lower_bound:
            result["lower_bound"] = bounding.lower_bound(
                player, hands=hands, out=out, force=force, **sampling, progress=progress
            ).to_dict()
    if as_json:
        print_json(result)
        return
    from ...arena.reports.labels import describe_opponents, family_name
    from ...opponents.models import is_model

    specs, seats, scope = result["opponents"], result["seats"], Scope.of(result)
    origin = getattr(strategy, "solver", "its strategy")
    say(f"{file}: {origin} on {result['game']}, in {result['units']} per hand")
    if player.estimated:
        say(ESTIMATED)
    if not scope.is_real:
        say(scope.caveat("The tables hold"))
    if played := "margin" in result:
        say(f"Payoffs are from hands with real cards, each ±{result['margin']:.3f} (95%).")
        say("What the strategy wins from itself stands in for the game's value.")
    general = not strategy.game.zero_sum
    earned = "utility" if general else "gain"
    if specs:
        mean = ", as a weighted mean" if len(specs) > 1 else ""
        say(f"{earned.title()} is against {describe_opponents(specs)}{mean}")
    say()
    kinds = {family_name(spec).partition(":")[0] if is_model(spec) else spec for spec in specs}
    model = "these opponents" if len(kinds) > 1 else next(iter(kinds), "CLQR")
    rows = [
        [label.format(model=model), *(number(seat[key]) for seat in seats)]
        for key, label in _FIGURES.items()
        if (key.startswith("vs_") or not general) and not (played and seats[0][key] is None)
    ]
    print_table(["", "seat 0", "seat 1"], [rows])
    print_value_bounds(seats)
    if general:
        say("The game is general-sum, so it has no value, gain or exploitability.")
        say("The best response breaks ties in the blueprint's favour.")
    if against:
        _print_against(result["against"])
    elif not specs and played:
        say("Give --opponent laqr --lambda 2 to measure gain against a noisy player.")
    elif not specs:
        say(f"Give --lambda to measure {earned} against a CLQR opponent.")
    elif len(specs) > 1 or seats[0]["by_lambda"][0]["cost"] is not None:
        _print_by_opponent(specs, seats)
    if real:
        _print_real(result["real"])
    if lower_bound:
        _print_lower_bound(result["lower_bound"], out)
    if real or lower_bound:
        return
    if played:
        say("Add --real --flops 20 for its exploitability.")
    elif player.estimated:
        say("Add --lower-bound for a figure that holds for the bot itself.")
    elif not scope.is_real:
        say("Add --real --flops 20 for the exploitability with real cards, which is far higher.")


@click.command(epilog=options.PLAYERS_HELP)
@click.argument("file", metavar="PLAYER")
@options.game
@click.option(
    "--out", metavar="FILE", help="Write here instead of printing; as JSON if it ends in .json."
)
@options.force
@options.as_json
def export(file: str, game: str | None, out: str | None, force: bool, as_json: bool) -> None:
    """Print a player's action probabilities, as CSV or JSON.

    The CSV has the columns seat, infoset, action and probability. A poker information set is named
    <own card><board card>:<betting>, as in KQ:rc/cr, with f for fold, c for check or call, r for
    bet or raise, and / where a round ended. In hold'em a bucket stands for the cards, as in
    #AKo:r or #12.40:rc/c.
    """
    from ...common.destinations import check_destination
    from ...common.files import check_distinct, write_pieces
    from ...players.catalogue import load_fixed
    from ...strategies.tables import csv_pieces, json_pieces

    with working():
        player, blueprint = load_fixed(file, game, " to export")
        if player.estimated:
            logging.getLogger("qrarena").warning(ESTIMATED)
    if out is not None:
        check_distinct(out, file, "the player itself")
        check_destination(out, "strategy table", force)
    wants_json = as_json or (out or "").lower().endswith(".json")
    pieces = json_pieces(blueprint) if wants_json else csv_pieces(blueprint)
    if out is None:
        for piece in pieces:
            click.echo(piece, nl=False)
        return
    with working():
        write_pieces(out, pieces)
    if as_json:
        print_json({"file": out})


@click.command("import", epilog=options.GAMES_HELP)
@click.argument("table")
@click.option("--game", metavar="GAME", help="The table's game, which CSV does not name.")
@click.option("--out", required=True, metavar="FILE", help="Write the blueprint here.")
@options.force
@options.as_json
def import_(table: str, game: str | None, out: str, force: bool, as_json: bool) -> None:
    """Make a blueprint from a table of action probabilities.

    TABLE is JSON or CSV in the form that `qrarena export` writes, with every action of both seats.
    """
    from ...common.destinations import check_destination
    from ...common.files import check_distinct
    from ...strategies.tables import import_table

    check_distinct(out, table, "the table itself")
    check_destination(out, "blueprint", force)
    with working():
        blueprint = import_table(table, game)
    blueprint.save(out, force=force)
    if as_json:
        print_json({"file": out, "game": blueprint.game.spec})
    else:
        say(f"Wrote {out}, a blueprint for {blueprint.game.spec}")

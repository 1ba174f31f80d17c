"""`qrarena evaluate`."""

import contextlib
from typing import TYPE_CHECKING, Any

import click

from ...common.errors import QrarenaError, check_count, check_number
from ...common.progress import Progress
from ..output.display import print_json, say
from ..output.evaluation import print_evaluation
from ..output.progress import working
from . import options

if TYPE_CHECKING:
    from ...players.core.player import Player

_LEAVES_FOR_COSTS = 100_000


def _figures(player: "Player", progress: Progress, costs: bool | None, **faced: Any) -> Any:
    """Evaluate a player's strategy. `faced` has the options that name its opponents."""
    from ...solvers.evaluating import evaluate as measure

    if costs is None and (strategy := player.strategy):
        lam = faced["lam"] or strategy.solved_with.get("lambda")
        several = isinstance(lam, list | tuple) and len(lam) > 1
        if several and strategy.game.has_form and strategy.form.size <= _LEAVES_FOR_COSTS:
            # The solver may not take this model. Any other fault is raised again below.
            with contextlib.suppress(QrarenaError):
                return measure(player, **faced, costs=True, progress=progress).to_dict()
    return measure(player, **faced, costs=bool(costs), progress=progress).to_dict()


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
    help="Also give the payoff against this player, or against each member of the panel, beside "
    "that of a Nash strategy.",
)
@click.option(
    "--costs/--no-costs",
    default=None,
    help="For each lambda, show how much more a bot aimed at it alone would win. This is done "
    f"by default if there are several lambdas and the game has up to {_LEAVES_FOR_COSTS:,} leaves.",
)
@click.option(
    "--real",
    is_flag=True,
    help="In hold'em, also give what a perfect opponent who sees the real cards would win. For "
    "your own program, this measures only a rough copy of it.",
)
@options.flops("With --real, estimate from N flops. Using all 1,755 can take hours.")
@click.option(
    "--lower-bound",
    is_flag=True,
    help="Also train an exploiter and play it against PLAYER. What it wins is a lower bound on the "
    "real exploitability. In poker, the costliest leaks are named too.",
)
@click.option(
    "--hands",
    type=options.count,
    metavar="N",
    help="With --lower-bound, the hands that the exploiter plays: by default 30,000 against a bot.",
)
@click.option("--out", metavar="FILE", help="With --lower-bound, save the exploiter here (.qrb).")
@options.force
@options.bot_limits
@options.no_probe
@options.workers
@options.ray_address
@options.seed
@options.as_json
@options.quiet
def evaluate(
    file: str,
    game: str | None,
    real: bool,
    flops: int | None,
    lower_bound: bool,
    hands: int | None,
    out: str | None,
    force: bool,
    no_probe: bool,
    as_json: bool,
    quiet: bool,
    **given: Any,
) -> None:
    """Compute a player's gain and exploitability.

    Exploitability is what a perfect opponent would win from PLAYER. Gain is what PLAYER wins from
    an opponent who makes mistakes, by default the one that it was solved for. Both are counted from
    the game's value, which is what a seat wins when both play perfectly.

    In hold'em, add --real for the exploitability of a blueprint, or --lower-bound for that of your
    own program.

    Example: qrarena evaluate py:mybot.py:decide --game leduc --against panel
    """
    for one in given["lam"] or ():
        check_number("lambda", one)
    if flops is not None:
        check_count("flops", flops, 2)
        if not real:
            raise click.UsageError("--flops goes with --real.")
    if not lower_bound and (hands, out, no_probe) != (None, None, False):
        raise click.UsageError("--hands, --out and --no-probe go with --lower-bound.")
    limits = {key: given.pop(key) for key in ("time_limit", "load_limit")}
    sampling = {key: given.pop(key) for key in ("seed", "workers", "ray_address")}
    with working(quiet) as progress:
        from ...players.catalogue import load_fixed
        from ...players.core.player import Probing

        if lower_bound:
            from ...arena.analysis import lower_bound as bounding

            bounding.check_options(file, hands, out, force)
            player = bounding.load_exploitable(file, game, Probing.in_match(no_probe), **limits)
            if real or any(given.values()):
                player = player.read_out("a figure other than the lower bound")
        else:
            player = load_fixed(file, game, " to evaluate", **limits)[0]
        result = {"game": player.game.spec, "units": player.game.units}
        if player.strategy:
            result = _figures(player, progress, **given)
        found: dict[str, Any] = {}
        if real:
            from ...arena.analysis.real_exploitability import real_exploitability

            found["real"] = real_exploitability(player, flops=flops, **sampling, progress=progress)
        if lower_bound:
            found["lower_bound"] = bounding.lower_bound(
                player, hands=hands, out=out, force=force, **sampling, progress=progress
            )
    result |= {key: figure.to_dict() for key, figure in found.items()}
    if as_json:
        print_json(result)
        return
    origin = getattr(player.strategy, "solver", "its strategy")
    say(f"{file}: {origin} on {result['game']}, in {result['units']} per hand")
    print_evaluation(result, not player.game.zero_sum, out)

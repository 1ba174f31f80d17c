"""`qrarena fit`."""

import re
from typing import TYPE_CHECKING, Any

import click

from ..output.display import number, print_json, print_table, say
from ..output.progress import working
from . import options

if TYPE_CHECKING:
    from ...arena.fitting.results import Estimate, Fit, ModelFit

_TABLES_HELP = """\b
A table of poker hands (leave a card that was not seen blank, or write ?):
  seat,player card,bot card,board,betting
  first,K,Q,J,bet call / check check
  second,?,K,,rf
\b
A table of poker hands may instead go by the blinds:
  small blind,big blind,betting,small blind cards,big blind cards,board
  ann,bo,rc/crc/cc/rc,AdTs,9s9c,5c9h4h6c6s
\b
Counts of choices in a matrix game (a column `game` may name each row's):
  seat,action,count
  first,1,12
\b
A table of Goofspiel games (results are the player's):
  player bids,bot bids,results
  5 4 3 2 1,4 5 1 2 3,
  ?,5 3 4 1 2,l w l w t
\b
A column `participant` says whose each row is, and `opponent` whom they met."""
_REASONS_SHOWN, _PLACES_SHOWN = 3, 100
_LONG_LAMBDA = re.compile(r"(?<=lambda=)\d+\.\d+(e[+-]\d+)?")


def _span(value: float | None, ci: tuple[float, float | None] | None) -> list[str]:
    """Return the two cells of an estimate and its interval."""
    if ci is None:
        return ["-", "-"]
    low, high = ci
    if value is None and not low and high is None:
        return ["-", "any"]
    shown = "unbounded" if value is None else f"{value:.3g}"
    return [shown, f"{low:.3g} or more" if high is None else f"{low:.3g} to {high:.3g}"]


def _print_models(found: "Fit") -> None:
    best = min(model.aic for model in found.models)

    def row(model: "ModelFit") -> list[str]:
        fits = "-" if model.p_value is None else "no" if model.rejected else "yes"
        scores = [number(model.aic - best, "+", 1), number(model.p_value, "", 3), fits]
        return [model.name.replace(":generator=", " "), *_span(model.lam, model.ci), *scores]

    header = ["model", "lambda", "95% interval", "AIC", "p", "fits"]
    models = {model.name: row(model) for model in found.models}
    # A player such as `learnt` has a log loss and no other figure.
    others = {name: [name] + ["-"] * 5 for name in found.held_out if name not in models}
    if found.held_out:
        header.append("log loss")
        for name, cells in (models | others).items():
            cells.append(number(found.held_out[name], "", 3))
    # The first three columns are always shown, and any other only if a model has a figure in it.
    shown = [k for k in range(len(header)) if k < 3 or any(r[k] != "-" for r in models.values())]

    def kept(cells: list[str]) -> list[str]:
        return [cells[k] for k in shown]

    groups = [list(map(kept, group.values())) for group in (models, others) if group]
    print_table(kept(header), groups)
    if found.held_out:
        say(
            "Log loss is per decision. Each model was fitted to 70% of the hands, and scored on "
            "the rest."
        )
    if found.models[0].aic > best:
        say("The models are ranked by their log loss, and not by AIC.")


def _print_participants(found: "Fit") -> None:
    def cell(estimate: "Estimate") -> str:
        return "{} [{}]".format(*_span(estimate.value, estimate.ci))

    keys = found.participants[0].estimates
    titles = [f"{key} {'odds' if key in ('fold', 'raise') else 'lambda'} [95%]" for key in keys]
    rows = [[p.name, f"{p.hands:,}", *map(cell, p.estimates.values())] for p in found.participants]
    print_table(["participant", "hands", *titles], [rows])
    if "fold" in keys:
        say("Odds are a factor on those of the pooled habits; 1 is like the pool.")
    say()


def _print_skipped(skipped: tuple[tuple[str, str], ...]) -> None:
    """Print why the first few hands were skipped, and then only where the next ones are."""
    for place, reason in skipped[:_REASONS_SHOWN]:
        say(f"Skipped {place}: {reason}")
    by_file: dict[str, list[str]] = {}
    for place, _ in skipped[_REASONS_SHOWN:_PLACES_SHOWN]:
        file, _, spot = place.rpartition(" ")
        by_file.setdefault(file, []).append(spot)
    for file, spots in by_file.items():
        say(f"Also {file} {', '.join(spots)}")
    if len(skipped) > _PLACES_SHOWN:
        say(
            f"--json names the other {len(skipped) - _PLACES_SHOWN:,}, and gives each one's reason."
        )
    elif by_file:
        say("--json gives the reason for each.")


@click.command(epilog=_TABLES_HELP)
@click.argument("files", metavar="HANDS... [STRATEGY]", nargs=-1, required=True)
@click.option("--game", metavar="GAME", help="Needed for a table, unless STRATEGY is a blueprint.")
@click.option(
    "--player",
    metavar="WHO",
    help="Whom to fit: a name in the files, or the first or second seat. By default, it is "
    "whoever did not play STRATEGY.",
)
@click.option("--each", is_flag=True, help="Also fit each participant alone.")
@click.option("--all-cards", is_flag=True, help="Also use cards and bids that were never shown.")
@click.option("--out", metavar="FILE", help="Save the learnt player here (.qrb).")
@options.force
@options.seed
@options.as_json
@options.quiet
def fit(files: tuple[str, ...], as_json: bool, quiet: bool, **given: Any) -> None:
    """Measure a player's skill and strategy from its hands.

    HANDS are hand logs, CSV tables, ACPC logs, PHH files, or folders of those. They are fitted
    together. STRATEGY is what the player was facing: a blueprint, or any other player with a fixed
    strategy. If you leave it out, it is estimated from the hands too. In hold'em, it is instead
    taken to be a Nash strategy.

    Example: qrarena fit hands.log bot.qrb --all-cards
    """
    with working(quiet) as progress:
        from ...arena.fitting import fitting
        from ...arena.fitting.files import holds_hands

        hands = list(files)
        strategy = None if len(hands) == 1 or holds_hands(hands[-1]) else hands.pop()
        found = fitting.fit(hands, strategy, **given, progress=progress)
    if as_json:
        print_json(found.to_dict())
        return
    faced = f" against {strategy}" if strategy else ""
    say(f"Hands of {found.game} by {found.player}{faced}: {found.hands:,}")
    say()
    _print_models(found)
    say()
    if found.participants:
        _print_participants(found)
    for sentence in (found.verdict, *found.notes):
        say(sentence)
    _print_skipped(found.skipped)
    if found.strategy:
        out = given["out"]
        basis = _LONG_LAMBDA.sub(lambda lam: f"{float(lam[0]):.3g}", found.basis)
        say(f"The learnt player is {basis}.")
        say(f"It is saved in {out}" if out else "Save it with --out FILE, to seat it or aim at it.")

"""The commands that read one blueprint: `qrarena evaluate` and `qrarena export`."""

import json
import os

import click

from ..common.errors import QrarenaError, check_number
from . import options
from .display import number, print_json, print_table, say
from .progress import working
from .tables import print_value_bounds

_FIGURES = {
    "game_value": "game value",
    "vs_clqr": "against CLQR",
    "vs_best_response": "against the best response",
    "gain": "gain",
    "exploitability": "exploitability",
}


@click.command()
@click.argument("file")
@click.option(
    "--lambda",
    "lam",
    type=float,
    metavar="L",
    help="The CLQR opponent's rationality. By default, the one that FILE was solved for.",
)
@options.as_json
def evaluate(file: str, lam: float | None, as_json: bool) -> None:
    """Compute a blueprint's exact gain and exploitability.

    Gain is what each seat of FILE earns above the game's value against the quantal (CLQR)
    opponent. Exploitability is how far below that value a perfect opponent holds it.
    """
    if lam is not None:
        check_number("lambda", lam)
    with working():
        from ..solvers.blueprint import load_blueprint

        blueprint = load_blueprint(file)
        from ..solvers import evaluation

        result = evaluation.evaluate(blueprint, lam=lam).to_dict()
    if as_json:
        print_json(result)
        return
    at = "" if result["lambda"] is None else f", lambda = {result['lambda']:g}"
    say(f"{file}: {blueprint.solver} on {result['game']}{at}, in {result['units']} per hand")
    say()
    rows = [
        [label, *(number(seat[key]) for seat in result["seats"])] for key, label in _FIGURES.items()
    ]
    print_table(["", "seat 0", "seat 1"], [rows])
    print_value_bounds(result["seats"])
    if result["lambda"] is None:
        say("Give --lambda to measure gain against a CLQR opponent.")


@click.command()
@click.argument("file")
@click.option(
    "--out", metavar="FILE", help="Write here instead of printing; as JSON if it ends in .json."
)
@options.as_json
def export(file: str, out: str | None, as_json: bool) -> None:
    """Print a blueprint's action probabilities, as CSV or JSON.

    The CSV has the columns seat, infoset, action and probability. A poker information set is named
    <own card><board card>:<betting>, as in KQ:rc/cr, with f for fold, c for check or call, r for
    bet or raise, and / where a round ended.
    """
    from ..common.files import check_writable, write_text
    from ..solvers.blueprint import load_blueprint
    from ..solvers.tables import table_csv, table_json

    blueprint = load_blueprint(file)
    if out is not None:
        if os.path.exists(out) and os.path.samefile(file, out):
            raise QrarenaError(f"cannot write {out}: it is the blueprint itself")
        check_writable(out)
    if as_json or (out or "").lower().endswith(".json"):
        text = json.dumps(table_json(blueprint), allow_nan=False) + "\n"
    else:
        text = table_csv(blueprint)
    if out is None:
        click.echo(text, nl=False)
        return
    write_text(out, text)
    if as_json:
        print_json({"file": out})

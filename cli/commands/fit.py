"""`qrarena fit`."""

from typing import TYPE_CHECKING

import click

from .. import options
from ..output.display import number, print_json, print_table, say
from ..output.progress import working

if TYPE_CHECKING:
    from ...arena.analysis.fitting import ModelFit

_TABLES_HELP = """\b
A table of poker hands (leave a card that was not seen blank, or write ?):
  seat,player card,bot card,board,betting
  first,K,Q,J,bet call / check check
  second,?,K,,rf
\b
A table of Goofspiel games (results are the player's):
  player bids,bot bids,results
  5 4 3 2 1,4 5 1 2 3,
  ?,5 3 4 1 2,l w l w t"""


def _row(model: "ModelFit", best: float) -> list[str]:
    lam = span = "-"
    if model.ci is not None:
        low, high = model.ci
        lam = "unbounded" if model.lam is None else f"{model.lam:.3g}"
        span = f"{low:.3g} or more" if high is None else f"{low:.3g} to {high:.3g}"
        lam, span = ("-", "any") if not low and high is None and model.lam is None else (lam, span)
    name = model.name.replace(":generator=", " ")
    fits = "-" if model.p_value is None else "no" if model.rejected else "yes"
    return [name, lam, span, number(model.aic - best, "+", 1), number(model.p_value, "", 3), fits]


@click.command(epilog=_TABLES_HELP)
@click.argument("log")
@click.argument("strategy", required=False)
@click.option("--game", metavar="GAME", help="Needed for a table, unless STRATEGY is a blueprint.")
@click.option(
    "--player",
    metavar="WHO",
    help="A name in the log, first or second. By default, whoever did not play STRATEGY.",
)
@click.option("--all-cards", is_flag=True, help="Also use cards and bids that were never shown.")
@click.option("--out", metavar="FILE", help="Save the estimated strategy as a player (.qrb).")
@options.force
@options.seed
@options.as_json
def fit(
    log: str,
    strategy: str | None,
    game: str | None,
    player: str | None,
    all_cards: bool,
    out: str | None,
    force: bool,
    seed: int,
    as_json: bool,
) -> None:
    """Measure a player's lambda and strategy from their hands.

    LOG is a hand log or a CSV table. STRATEGY is what they faced: a blueprint, a strategy table,
    or any other player whose strategy is fixed. Without it, that is estimated too.
    """
    from ...arena.analysis import fitting

    with working():
        found = fitting.fit(
            log,
            strategy,
            game=game,
            player=player,
            all_cards=all_cards,
            seed=seed,
            out=out,
            force=force,
        )
    if as_json:
        print_json(found.to_dict())
        return
    faced = f" against {strategy}" if strategy else ""
    say(f"Hands of {found.game} by {found.player}{faced}: {found.hands:,}")
    say()
    header = ["model", "lambda", "95% interval", "AIC", "p", "fits"]
    rows = {model.name: _row(model, found.models[0].aic) for model in found.models}
    others = {name: [name, *"-" * 5] for name in found.held_out if name not in rows}
    for name, loss in found.held_out.items():
        (rows | others)[name].append(number(loss, "", 3))
    groups = [list(group.values()) for group in (rows, others) if group]
    print_table(header + ["log loss"] * bool(found.held_out), groups)
    if found.held_out:
        say("Log loss is in nats a decision, on 30% of the hands, after fitting the others.")
    say()
    for sentence in (found.verdict, *found.notes):
        say(sentence)
    say(f"The learnt player is {found.basis}.")
    say(f"It is saved in {out}" if out else "Save it with --out FILE, to seat it or aim at it.")

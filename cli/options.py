"""Options and help texts that several commands share. The library checks their values."""

import click

GAMES_HELP = """\b
Games, with their options' defaults (write goofspiel:cards=4,bids=open):
  kuhn
  one-card       cards=5
  leduc          ranks=3, suits=merged (or distinct)
  leduc-rlcard   the game that RLCard and PettingZoo call Leduc
  goofspiel      cards=5, order=descending (or ascending),
                 bids=hidden (or open)"""

PLAYERS_HELP = """\b
Players:
  FILE.qrb                    a blueprint
  clqr:lambda=L               a quantal response to the other player
  laqr:lambda=L, rank, canonical:generator=G,lambda=L
                              other models; see `qrarena solve --help`
  best-response               a perfect response to the other player
  uniform                     every legal action equally often
  always-call, always-raise   in poker only"""

MODELS_HELP = """\b
Opponent models, for --opponent (all but rank need --lambda):
  clqr        a logit of counterfactual values; the default
  canonical   another generator: canonical:generator=power (or softplus)
  laqr        a logit of values divided by reach; not for qse or frontier
  rank        by the order of the values alone: first=0.5, second=0.3"""


def _numbers(
    context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]
) -> tuple[float, ...] | None:
    items = (item for text in texts for item in text.split(","))
    return tuple(click.FLOAT.convert(item, parameter, context) for item in items) or None


lam = click.option(
    "--lambda",
    "lam",
    multiple=True,
    callback=_numbers,
    metavar="L[,L...]",
    help="The opponent's rationality: 0 plays at random, and a large value almost perfectly. "
    "Several make a population.",
)
weights = click.option(
    "--weights",
    multiple=True,
    callback=_numbers,
    metavar="W[,W...]",
    help="Each lambda's share of the population. By default they are equal.",
)
opponent = click.option("--opponent", metavar="MODEL", help="The opponent model; see below.")
iterations = click.option(
    "--iterations", type=int, metavar="N", help="By default, chosen to suit the game."
)
as_json = click.option("--json", "as_json", is_flag=True, help="Print one JSON object instead.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
seed = click.option(
    "--seed", type=int, default=0, show_default=True, metavar="S", help="Seed of all randomness."
)
workers = click.option(
    "--workers",
    type=int,
    metavar="W",
    help="Ray workers that share the work; 1 runs without Ray. Results do not depend on it.",
)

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
  best-response               a perfect response to the other player
  uniform                     every legal action equally often
  always-call, always-raise   in poker only"""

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

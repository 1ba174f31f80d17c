"""Options and help texts that several commands share. The library checks their values."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import click

from ...bots.table import SEATED
from ...common.errors import QrarenaError
from ...common.registry import listing
from ...common.specs import comma_advice, parse_count
from ...engines.table import ENGINES
from ...games.table import DOMAINS, GAMES, SOURCES
from ...opponents.models import MODELS
from ...solvers.loop.options import OPTIONS, SolverOption
from ...solvers.table import SOLVERS

Decorator = Callable[[Callable[..., Any]], Callable[..., Any]]


def _help(table: Mapping[str, Any]) -> dict[str, str]:
    return {name: entry.help for name, entry in table.items()}


_GAME_FILES = {
    "FILE.efg, FILE.nfg": "Gambit's formats",
    "FILE.game": "an ACPC definition of two-player limit poker",
    "FILE.csv": "a payoff matrix; where it could be read two ways, add\n"
    ":labels=both (or rows, columns, none) or\n:commas=pairs (or decimal, thousands) or\n"
    ":slashes=pairs (or fractions)",
}
_PLAYER_FILES = {
    "FILE.qrb": "a blueprint",
    "FILE.json, FILE.csv": "a strategy table, from `export`",
}
GAMES_HELP = "\n\n".join(
    (
        listing("Games, with their defaults (write goofspiel:cards=4,bids=open):", _help(GAMES)),
        listing("The paper's games, each with seed=0:", _help(DOMAINS)),
        listing("Your own game:", _GAME_FILES | _help(SOURCES)),
    )
)
PLAYERS_HELP = listing("Players:", _PLAYER_FILES | _help(SEATED))
MODELS_HELP = listing(
    "Opponents, for --opponent; clqr by default:",
    _help(MODELS)
    | {
        "PLAYER": "any with a fixed strategy: see `match --help`",
        "panel": "ten simulated players: four models and six styles",
    },
)
SOLVERS_HELP = listing(
    "Solvers (* needs --lambda or --opponent):",
    {
        f"{name} *" if "lambda" in solver.takes else name: solver.help
        for name, solver in SOLVERS.items()
    },
)


def count(text: str | int) -> int:
    """Read a whole number. It is the `type` of every option that takes one."""
    try:
        return parse_count(str(text))
    except QrarenaError as error:
        raise click.BadParameter(f"{error}.") from None


def real(text: str) -> float:
    """Read one number of any kind. It is the `type` of every option that takes one."""
    try:
        return float(text)
    except ValueError:
        cause = comma_advice(text) if re.fullmatch(r"\d+(,\d+)+", text) else "is not a number"
        raise click.BadParameter(f"{text!r} {cause}.") from None


def _numbers(
    context: click.Context, parameter: click.Parameter, texts: tuple[str, ...]
) -> tuple[float, ...] | None:
    for text in texts:
        if re.search(r"\d,0\d", text):  # no item of a list begins as 000 or 05 does
            raise click.BadParameter(
                f"{text!r} could be one number or a list; write a number as 1000 or 0.05, "
                "and a list as 1,10,100."
            )
    try:
        return tuple(float(item) for text in texts for item in text.split(",")) or None
    except ValueError:
        given = ",".join(texts)
        raise click.BadParameter(f"{given!r} is not a number, or a list such as 1,2,4.") from None


def _names(
    context: click.Context, parameter: click.Parameter, names: tuple[str, ...]
) -> str | list[str] | None:
    if len(names) > 1:
        return list(names)
    return names[0] if names else None


#: How a flag is read, for each `kind` of a solver's option.
_READERS: dict[Any, dict[str, Any]] = {
    bool: {"is_flag": True, "default": None},
    int: {"type": count},
    float: {"type": real},
    str: {},
    list[float]: {"multiple": True, "callback": _numbers},
    float | list[float]: {"multiple": True, "callback": _numbers},
    str | list[str]: {"multiple": True, "callback": _names},
}


def flops(help: str) -> Decorator:
    return click.option("--flops", type=count, metavar="N", help=help)


def _flag(option: SolverOption) -> Decorator:
    how = _READERS[option.kind]
    if option.default is not None:
        how = how | {"default": option.default, "show_default": True}
    return click.option(
        f"--{option.key}", option.name, metavar=option.metavar or None, help=option.help, **how
    )


def _together(*options: Decorator) -> Decorator:
    """Join options into one decorator, which lists them in this order."""

    def decorate(command: Callable[..., Any]) -> Callable[..., Any]:
        for option in reversed(options):
            command = option(command)
        return command

    return decorate


solver_options = _together(*map(_flag, OPTIONS.values()))
lam = _flag(OPTIONS["lam"])
weights = _flag(OPTIONS["weights"])
opponent = _flag(OPTIONS["opponent"])
iterations = _flag(OPTIONS["iterations"])
seed = _flag(OPTIONS["seed"])
real_cards = _flag(OPTIONS["real"])
buckets = click.option(
    "--buckets",
    callback=lambda context, parameter, text: text and [count(part) for part in text.split(",")],
    metavar="N[,N...]",
    help="In poker, how many buckets of holdings each round has. Give one number for all rounds, "
    "or one for each. Hold'em has 3 by default. With 5 it is stronger, and ten times as slow.",
)
game = click.option("--game", metavar="GAME", help="The game. A blueprint knows its own.")
as_json = click.option("--json", "as_json", is_flag=True, help="Print JSON instead of text.")
force = click.option("--force", is_flag=True, help="Replace a file even if it is of another kind.")
quiet = click.option("-q", "--quiet", is_flag=True, help="Show no progress.")
workers = click.option(
    "--workers",
    type=count,
    metavar="W",
    help="How many processes share the work, through Ray. With 1, Ray is not used.",
)
bot_limits = _together(
    click.option(
        "--time-limit",
        type=real,
        metavar="SECONDS",
        help="A py: bot forfeits the hand if a decision takes longer: 5 by default.",
    ),
    click.option(
        "--load-limit",
        type=real,
        metavar="SECONDS",
        help="The extra seconds that a py: bot may take to load: 60 by default.",
    ),
)
no_probe = click.option(
    "--no-probe", is_flag=True, help="Call a py: bot only to play, and never to read its strategy."
)
ray_address = click.option(
    "--ray-address", metavar="HOST:PORT", help="Work on this existing Ray cluster."
)
#: The options that become a `MatchSettings`.
match_settings = _together(
    click.option(
        "--hands",
        type=count,
        metavar="N",
        help="The hands in a match: 10,000 by default. With --until-decided or --until-width, it "
        "is the most that may be played: 1,000,000 by default.",
    ),
    click.option(
        "--engine",
        metavar="NAME",
        help="What deals the hands. The default is the first of these that can: "
        + ", ".join(f"{name} ({text})" for name, text in _help(ENGINES).items()),
    ),
    click.option("--duplicate", is_flag=True, help="Play each deal twice, with the seats swapped."),
    click.option(
        "--aivat",
        is_flag=False,
        flag_value="known",
        metavar="[WHOSE]",
        help="Also estimate the payoff with less luck, by AIVAT. WHOSE says which strategies it "
        "may use: all that are `known` (the default), player `a`'s or `b`'s, or none (`chance`).",
    ),
    click.option(
        "--until-width", type=real, metavar="W", help="Stop once the interval is narrower than W."
    ),
    click.option("--until-decided", is_flag=True, help="Stop once the better player is known."),
)

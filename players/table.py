"""Every kind of player that a spec can name, by how it is written."""

from ..common.registry import Entry
from ..opponents.models import MODELS
from ..opponents.styles import STYLES

# Each target takes the spec and a `Loading`, and gives the `Player`.

#: The kinds that run someone else's code.
PROGRAMS = {
    "py:FILE.py:OBJECT": Entry(
        "players.external.player:load",
        "or py:MODULE:OBJECT: your bot, run with your rights",
    ),
    "rlcard:MODEL": Entry(
        "players.external.player:load",
        "one of RLCard's, such as leduc-holdem-cfr\nor limit-holdem-rule-v1",
    ),
}
#: The kinds that their spec alone gives again, so that a file may safely name them.
BUILT_IN = {
    "pretrained": Entry(
        "players.core.simple:load_pretrained", "in hold'em, the bot that comes with qrarena"
    ),
    "uniform": Entry("players.core.simple:load", "every legal action equally often"),
    "always-call": Entry("players.core.simple:load", "in poker, always checks or calls"),
    "always-raise": Entry("players.core.simple:load", "in poker, always makes the smallest raise"),
    "always-all-in": Entry("players.core.simple:load", "in no-limit, always goes all-in"),
    "style": Entry(
        "players.core.simple:load_style",
        "plays poker by its cards: looseness=0.6,\naggression=0.4,bluffing=0.1,noise=0.02",
    ),
    **{
        name: Entry("players.core.simple:load_style", f"a style: {text}")
        for name, (_, text) in STYLES.items()
    },
    "irc-1995": Entry(
        "players.core.simple:load_habits", "in limit hold'em, the habits of some people in 1995"
    ),
    **{
        f"{name}:lambda=L" if "lambda" in family.options else name: Entry(
            "players.core.responder:load", family.help
        )
        for name, family in MODELS.items()
    },
}
PLAYERS = PROGRAMS | BUILT_IN
#: The names of the kinds that adapt. They call a solver, so their lines are in `bots/table.py`.
ADAPTING = ("adaptive",)
#: The game that a spec is for, by how the spec begins, if none is given.
IMPLIED_GAMES = {"rlcard:leduc": "leduc-rlcard", "pretrained": "holdem"}

"""Every kind of player that a spec can name, by how it is written."""

from ..common.registry import Entry
from ..opponents.models import MODELS

#: Each target takes the spec and a `Loading`, and gives the `Player`.
PLAYERS = {
    "py:FILE.py:OBJECT": Entry(
        "players.external.player:load",
        "or py:MODULE:OBJECT: your bot, run with your rights",
    ),
    "rlcard:MODEL": Entry(
        "players.external.player:load",
        "one of RLCard's, such as leduc-holdem-cfr\nor limit-holdem-rule-v1",
    ),
    "uniform": Entry("players.simple:load", "every legal action equally often"),
    "always-call": Entry("players.simple:load", "in poker only"),
    "always-raise": Entry("players.simple:load", "in poker only"),
    **{
        name + ":lambda=L" * ("lambda" in family.options): Entry(
            "players.responder:load", family.help
        )
        for name, family in MODELS.items()
    },
}

"""The kinds of player that the arena seats: those of `players`, and those that need a solver."""

from ..common.registry import Entry
from ..players.table import PLAYERS

SEATED = PLAYERS | {
    "adaptive:max-exploitability=E": Entry(
        "bots.adaptive.agent:load",
        "learns the opponent's skill and habits,\nand keeps its exploitability within E",
    ),
}

"""Every game that a spec can name."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from ..common.registry import Entry
from ..common.specs import Option


@dataclass(frozen=True)
class BuiltIn(Entry):
    """Its target takes the spec and the options, and gives the `Game`."""

    #: The options' defaults.
    options: Mapping[str, Option] = field(default_factory=dict)


def _domain(maker: str, help: str, **options: Option) -> BuiltIn:
    return BuiltIn(f"games.generated.domains:{maker}", help, options | {"seed": 0})


NO_LIMIT = {
    "nolimit": BuiltIn(
        "games.poker.build:nolimit",
        "heads-up no-limit hold'em: stack=50 (big blinds),\nbets=0.5+1 (shares of the pot, besides "
        "all-in)",
        {"stack": 50, "bets": "0.5+1"},
    ),
    "nolimit-rlcard": BuiltIn(
        "games.poker.build:nolimit_rlcard", "the same by RLCard's and PettingZoo's rules"
    ),
}
GAMES = {
    "kuhn": BuiltIn("games.poker.build:one_card", "one-card poker with three cards"),
    "one-card": BuiltIn("games.poker.build:one_card", "cards=5", {"cards": 5}),
    "leduc": BuiltIn(
        "games.poker.build:leduc",
        "ranks=3, suits=merged (or distinct)",
        {"ranks": 3, "suits": "merged"},
    ),
    "leduc-rlcard": BuiltIn(
        "games.poker.build:leduc_rlcard", "the game that RLCard and PettingZoo call Leduc"
    ),
    "holdem": BuiltIn("games.poker.build:holdem", "heads-up limit Texas hold'em, by ACPC's rules"),
    "holdem-rlcard": BuiltIn(
        "games.poker.build:holdem_rlcard", "the same by RLCard's and PettingZoo's"
    ),
    **NO_LIMIT,
    "goofspiel": BuiltIn(
        "games.goofspiel.form:goofspiel",
        "cards=5, order=descending (or ascending),\nbids=hidden (or open)",
        {"cards": 5, "order": "descending", "bids": "hidden"},
    ),
}
#: The paper's families. Their targets take only the options, and give `Rules`.
DOMAINS = {
    "random-matrix": _domain(
        "random_matrix", "actions=10, sum=zero (or general)", actions=10, sum="zero"
    ),
    "random-tree": _domain(
        "random_tree",
        "set=2 (1 to 4); or branching, observations and length",
        set=2,
        branching=0,
        observations=0,
        length=0,
    ),
    **{
        name: _domain(name.replace("-", "_"), "actions=10", actions=10)
        for name in ("grab-the-dollar", "majority-voting", "travelers-dilemma", "war-of-attrition")
    },
}
#: Games from elsewhere, by the prefix of their specs. Their targets take the spec and a folder.
SOURCES = {
    "openspiel:GAME": Entry(
        "games.loaders.openspiel:openspiel_game", "a game string of OpenSpiel's"
    ),
    "py:FILE.py:NAME": Entry(
        "games.loaders.python_rules:python_game", "Rules, or an environment; run with your rights"
    ),
    "rlcard:ID": Entry("games.outside.game:registered_game", "an RLCard environment, to play only"),
    "pettingzoo:ID": Entry(
        "games.outside.game:registered_game",
        "an AEC environment, to play only; for an unknown\n"
        "one, add :payoffs=LOW..HIGH and perhaps ,sum=0",
    ),
}

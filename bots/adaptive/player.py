"""The adaptive bot as a player of matches."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

from ...common.specs import Option, read_options, write_spec
from ...games.core.layout import digest
from ...players.core.player import Learner, Loading, Needs, Player
from .learner import new_learner
from .portfolio import Portfolio

_OPTIONS: dict[str, Option | type] = {"max-exploitability": float, "blueprints": ""}


@dataclass(frozen=True, eq=False)
class AdaptivePlayer(Player):
    portfolio: Portfolio = field(kw_only=True)
    adapts = is_known = True
    needs = Needs.NEW_DEALS

    @property
    def digest(self) -> str:
        return digest("adaptive", *(s for b in self.portfolio.blueprints for s in b.behaviours))

    @property
    def repertoire(self) -> Sequence[Player]:
        return [Player(self.name, self.game, blueprint) for blueprint in self.portfolio.blueprints]

    def learner(self) -> Learner:
        return new_learner(self.portfolio)


def load(spec: str, loading: Loading) -> Player:
    options = read_options(spec, _OPTIONS, paths=["blueprints"])
    names = filter(None, map(str.strip, options["blueprints"].split("+")))
    paths = [os.path.join(loading.beside or "", os.path.expanduser(name)) for name in names]
    given = paths if options["blueprints"] else None
    portfolio = Portfolio(loading.game, options["max-exploitability"], given)
    return AdaptivePlayer(
        write_spec("adaptive", options, _OPTIONS), loading.game, portfolio=portfolio
    )

"""The adaptive bot as a player of matches."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.specs import Option, read_options, write_spec
from ...games.hand import Hand
from ...games.sequence.form import digest
from ...players.player import Learner, Loading, Player
from .portfolio import Portfolio

_OPTIONS: dict[str, Option | type] = {"max-exploitability": float, "blueprints": ""}


class _Learner:
    def __init__(self, portfolio: Portfolio, belief: Sequence[float]) -> None:
        self._portfolio = portfolio
        self._belief = np.array(belief) if belief else portfolio.prior()

    @property
    def belief(self) -> Sequence[float]:
        return tuple(self._belief.tolist())

    def choose(self, seat: int) -> int:
        return self._portfolio.choose(self._belief, seat)

    def observe(self, seat: int, choice: int, hand: Hand) -> None:
        leaf = self._portfolio.game.form.leaf(hand.moves)
        self._belief = self._portfolio.updated(self._belief, seat, choice, leaf)


@dataclass(frozen=True, eq=False)
class AdaptivePlayer(Player):
    portfolio: Portfolio = field(kw_only=True)
    adapts = True

    @property
    def digest(self) -> str:
        return digest("adaptive", *(s for b in self.portfolio.blueprints for s in b.behaviours))

    @property
    def repertoire(self) -> Sequence[Player]:
        return [Player(self.name, self.game, blueprint) for blueprint in self.portfolio.blueprints]

    def learner(self, belief: Sequence[float]) -> Learner:
        return _Learner(self.portfolio, belief)


def load(spec: str, loading: Loading) -> Player:
    options = read_options(spec, _OPTIONS, paths=["blueprints"])
    names = filter(None, map(str.strip, options["blueprints"].split("+")))
    paths = [os.path.join(loading.beside or "", os.path.expanduser(name)) for name in names]
    given = paths if options["blueprints"] else None
    portfolio = Portfolio(loading.game, options["max-exploitability"], given)
    return AdaptivePlayer(
        write_spec("adaptive", options, _OPTIONS), loading.game, portfolio=portfolio
    )

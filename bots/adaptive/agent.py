"""The bot that learns its opponent as it plays: as an agent to deploy, and as a player."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from ...common.errors import QrarenaError, check_count
from ...common.specs import Option, read_options, write_spec
from ...engines.agent import make_generator
from ...games.catalogue import GameSource, load_game
from ...games.core.layout import digest
from ...games.core.tree import Tree
from ...players.core.player import Learner, Loading, Needs, Player
from ...strategies.blueprint import Blueprint
from ..adapters.agent import BlueprintAgent, BlueprintSource
from .learner import new_learner
from .portfolio import LAMBDAS, Portfolio

_UNSEEN = "?"


def _leaves_after(tree: Tree, moves: Iterable[str]) -> list[int]:
    """List the leaf of every whole hand that these moves may stand for."""
    nodes = [0]
    for number, move in enumerate(moves, 1):
        nodes = [
            child
            for node in nodes
            for child in range(tree.child[node], tree.child[node] + tree.width[node])
            if move in (_UNSEEN, tree.labels[tree.move[child]])
        ]
        if not nodes:
            raise QrarenaError(f"move {number} of the hand, {move!r}, is not possible there")
    if not (leaves := [int(tree.child[node]) for node in nodes if not tree.width[node]]):
        raise QrarenaError("the hand is not over after these moves")
    return leaves


class AdaptiveAgent:
    """Learns one opponent's λ or habits, and plays the blueprint that should win most from it.

    Whoever the opponent is, no hand is played with more than `max_exploitability`. By default the
    blueprints are solved here. If `blueprints` are given it keeps to those, and so learns only λ;
    one over the budget is refused.
    """

    def __init__(
        self,
        game: GameSource,
        *,
        max_exploitability: float,
        blueprints: Iterable[BlueprintSource] | None = None,
        seed: int | None = None,
    ) -> None:
        self._seeds = make_generator(seed)
        self._portfolio = Portfolio(load_game(game), max_exploitability, blueprints)
        self._learner = new_learner(self._portfolio)
        self._agents: list[BlueprintAgent] = []
        self._choose()

    def _choose(self) -> None:
        self._choices = [self._learner.choose(seat) for seat in (0, 1)]
        for blueprint in self._learner.strategies[len(self._agents) :]:
            self._agents.append(BlueprintAgent(blueprint, seed=self._seeds.getrandbits(64)))

    @property
    def blueprints(self) -> tuple[Blueprint, ...]:
        """The blueprints that it chooses from. Those solved for this opponent come last."""
        return tuple(self._learner.strategies)

    @property
    def belief(self) -> dict[float, float]:
        """The posterior probability of each λ, if the opponent is a CLQR response."""
        return dict(zip(LAMBDAS, self._learner.belief.tolist(), strict=True))

    def in_use(self, seat: int) -> Blueprint:
        """The blueprint that it plays in `seat`. Only `observe` changes it."""
        return self._learner.strategies[self._choices[check_count("seat", seat, 0, 1)]]

    def act(self, seat: int, infoset: str) -> str:
        """The name of an action for `seat` at an information set, such as `KQ:rc/cr`."""
        return self._agents[self._choices[check_count("seat", seat, 0, 1)]].act(seat, infoset)

    def observe(self, seat: int, moves: Iterable[str]) -> None:
        """Learn from a finished hand that it played in `seat`.

        `moves` are the hand's in order, cards included, with `?` for a card that was not shown:
        `["K", "?", "r", "f"]`. Whatever `seat` could not have seen is ignored if it is given.
        """
        seat, portfolio = check_count("seat", seat, 0, 1), self._portfolio
        leaves = _leaves_after(portfolio.game.form.tree, moves)
        if np.ptp(portfolio.view_of[seat][leaves]):
            raise QrarenaError(f"a {_UNSEEN!r} hides something that seat {seat} was shown")
        self._learner.see(seat, self._choices[seat], portfolio.view_of[seat][leaves[0]])
        self._choose()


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

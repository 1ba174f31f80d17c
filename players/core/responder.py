"""An opponent model as a player: it answers the strategy of whoever it faces."""

from dataclasses import dataclass, field

from ...games.core.layout import digest
from ...opponents.models import Model, load_model
from ...strategies.strategy import Strategy
from .player import Loading, Player
from .simple import simple_strategy
from .translation import sighted


@dataclass(frozen=True, eq=False)
class Responder(Player):
    model: Model = field(kw_only=True)
    responds = True

    @property
    def lam(self) -> float | None:
        return self.model.lam

    @property
    def digest(self) -> str:
        return digest(self.model.spec)

    def facing(self, other: Player) -> Player:
        """A fixed player with the model's response to `other`, or to uniform play if `other`
        has no known strategy."""
        from ...opponents.response import respond

        faced = sighted(other.strategy or simple_strategy(self.game, "uniform"), self.game)
        first, second = (
            respond(faced.form, s, faced.behaviours[1 - s], self.model) for s in (0, 1)
        )
        return Player(self.name, self.game, Strategy(faced.game, (first, second)))


def load(spec: str, loading: Loading) -> Player:
    model, _ = load_model(spec), loading.game.form  # it needs the game's tree
    return Responder(model.spec, loading.game, model=model)

"""An opponent model as a player: it answers the strategy of whoever it faces."""

from dataclasses import dataclass, field

from ...games.core.layout import digest
from ...opponents.models import Model, load_model
from ...strategies.strategy import Strategy, sighted
from .player import Loading, Player
from .simple import simple_strategy


@dataclass(frozen=True, eq=False)
class Responder(Player):
    model: Model = field(kw_only=True)
    #: In hold'em, whether it sees the cards through buckets of its own even if the other player has
    #: a sequence form. It then meets every player on the same terms.
    sampled: bool = field(default=False, kw_only=True)
    responds = is_known = True

    @property
    def lam(self) -> float | None:
        return self.model.lam

    @property
    def digest(self) -> str:
        return digest(self.model.spec + " sampled" * self.sampled)

    def facing(self, other: Player) -> Player:
        """Return a fixed player with the model's response to `other`, or to uniform play if
        `other` has no known strategy."""
        from ...opponents.response import respond
        from ...opponents.sampled import sampled_response

        faced = sighted(other.strategy or simple_strategy(self.game, "uniform"), self.game)
        if self.sampled or not faced.game.has_form:
            return Player(self.name, self.game, sampled_response(faced, self.model))
        first, second = (
            respond(faced.form, s, faced.behaviours[1 - s], self.model) for s in (0, 1)
        )
        return Player(self.name, self.game, Strategy(faced.game, (first, second)))


def load(spec: str, loading: Loading) -> Player:
    model = load_model(spec)
    _ = loading.game.rules  # refuses a game in which no response can be worked out
    return Responder(model.spec, loading.game, model=model)

"""An agent object of the caller's as a player. It plays in the caller's own process."""

import copy
import uuid
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...common.errors import QrarenaError, one_line
from ...common.wording import printable
from ...engines.agent import Agent, BotError
from ...games.core.layout import digest
from ...strategies.strategy import Strategy
from ..core.player import Loading, Needs, Player
from .agent import ProgramAgent, Witness
from .extraction import extract_strategy
from .player import action_names, check_protocol
from .protocols import LoadedBot, make_bot, protocol_of


class _Traits(NamedTuple):
    protocol: str
    actions: tuple[str, ...]
    learns: bool


class _LiveAgent(ProgramAgent):
    def __init__(self, bot: LoadedBot, traits: _Traits, witness: Witness | None = None) -> None:
        super().__init__(traits, witness)
        self._bot = bot

    def ask(self, *request: Any) -> dict[str, Any]:
        verb, *arguments = request
        try:
            reply: dict[str, Any] = getattr(self._bot, verb)(*arguments)
        except Exception as error:
            raise BotError("error", printable(one_line(error))) from error
        return reply


@dataclass(frozen=True, eq=False)
class LivePlayer(Player):
    bot: LoadedBot = field(kw_only=True)
    traits: _Traits = field(kw_only=True)
    #: New for each loading: the object may have changed, so no saved result is reused for it.
    identity: str = field(kw_only=True, default_factory=lambda: uuid.uuid4().hex)
    is_program = True

    @property
    def needs(self) -> Needs:
        return Needs.NEW_DEALS if self.traits.learns else Needs.THIS_PROCESS

    @property
    def steady_strategy(self) -> Strategy | None:
        return None if self.traits.learns else self.strategy

    @property
    def digest(self) -> str:
        if self.strategy is not None and self.is_known:
            return digest("live", *self.strategy.behaviours)
        return digest(self.identity)

    def agent(self, seed: int) -> Agent:
        return _LiveAgent(self.bot, self.traits)


def is_agent(source: object) -> bool:
    return callable(source) or protocol_of(source) is not None


def load_live(source: Any, loading: Loading) -> Player:
    """Load an object as a player. `source` is anything that a `py:` spec may name."""
    game, name = loading.game, getattr(source, "__name__", type(source).__name__)

    def no_env(_: object) -> Any:
        raise QrarenaError(f"{name} needs an environment; give an instance of it")

    bot = make_bot(source, name, action_names(game), no_env)
    check_protocol(game, found := bot.traits())
    traits = _Traits(found["protocol"], action_names(game), found["learns"])
    try:  # a bot that learns must not remember the hands in which its strategy is read
        read = copy.deepcopy(bot) if traits.learns else bot
    except Exception:
        read = bot
    strategy, estimated = extract_strategy(
        game,
        lambda _, witness: _LiveAgent(read, traits, witness),
        len(traits.actions),
        name,
        loading.sample,
    )
    return LivePlayer(name, game, strategy, estimated, bot=bot, traits=traits)

"""A user's own bot as a player."""

from dataclasses import dataclass, field

from ...engines.agent import Agent
from ...games.sequence.form import digest
from ..player import Loading, Player
from .agent import ExternalAgent, load_bot
from .bot import ExternalBot
from .extraction import extract_strategy


@dataclass(frozen=True, eq=False)
class ExternalPlayer(Player):
    """Its `strategy` is what was read out or estimated, or None if neither could be."""

    bot: ExternalBot = field(kw_only=True)
    is_program = True

    @property
    def digest(self) -> str:
        stated = self.strategy.behaviours if self.strategy and not self.estimated else ()
        return digest((self.bot.digest, self.bot.time_limit), *stated)

    def agent(self, seed: int) -> Agent:
        return ExternalAgent(self.bot, seed)


def load(spec: str, loading: Loading) -> Player:
    game = loading.game
    bot = load_bot(spec, game, time_limit=loading.time_limit, beside=loading.beside)
    return ExternalPlayer(spec, game, *extract_strategy(game, bot, spec, loading.sample), bot=bot)

"""A user's bot at the table: showing it its seat's view, and checking its actions."""

import hashlib
import time
from abc import abstractmethod
from collections.abc import Callable
from typing import Any

from ...common.errors import one_line
from ...common.wording import printable
from ...engines.agent import Agent, BotError
from ...engines.dealer import Dealer, Decision
from ...games.core.rules import Hand
from .bot import ExternalBot
from .calling.protocols import LoadedBot
from .process import BotProcess, borrow

#: Called with each decision, the move that was made, and any probabilities that were stated.
Witness = Callable[[Decision, str, Any], None]


class ProgramAgent(Agent):
    """Plays for a user's bot, wherever that runs. Each of the bot's faults is a `BotError`."""

    def __init__(self, bot: ExternalBot | LoadedBot, witness: Witness | None = None) -> None:
        self.bot, self._witness = bot, witness
        self._new_hand = True
        self._fault: BotError | None = None  # from `observe`, to be raised at its next decision
        #: Told the seconds that the bot took over each decision, and whether it failed to answer.
        self.on_call: Callable[[float, bool], None] = lambda seconds, failed: None

    @abstractmethod
    def ask(self, *request: Any) -> dict[str, Any]:
        """Call a method of the `LoadedBot`: its name, and then its arguments."""

    def _tidy(self, message: str) -> str:
        return message

    def begin(self) -> None:
        self._new_hand = True

    def act(self, decision: Decision) -> str:
        if fault := self._fault:
            self._fault = None
            raise fault
        shown = decision.show(decision.seat, self.bot.protocol)
        new_hand, self._new_hand = self._new_hand, False
        start = time.perf_counter()
        try:
            reply = self.ask("decide", shown, new_hand, self._witness is not None)
        except BotError as error:
            # A bot that has ended may have spent the time in loading.
            self.on_call(0.0 if error.fatal else time.perf_counter() - start, True)
            raise
        self.on_call(reply["seconds"], False)
        action, legal = reply.get("action"), {n: move for move, n in decision.legal.items()}
        if not isinstance(action, int) or action not in legal:
            numbered = [f"{n} ({self.bot.actions[n]})" for n in sorted(legal)]
            names = ", ".join((shown.legal if self.bot.protocol == "view" else numbered)[:20])
            said = self._tidy(str(reply.get("said")))
            raise BotError("illegal", f"played {said}; the legal actions were {names}")
        if self._witness is not None:
            self._witness(decision, legal[action], reply.get("probs"))
        return legal[action]

    def observe(self, seat: int, hand: Hand, dealer: Dealer) -> None:
        """Tell a bot that learns how the hand ended, unless its strategy is being read out.

        A fault here forfeits the bot's next hand.
        """
        if self.bot.learns and self._witness is None and not self._fault:
            played = hand.forfeit is None
            result = {
                "seat": seat,
                "payoff": hand.payoffs[seat],
                "moves": dealer.game.seen(hand.moves, seat) if played else [],
                "observation": dealer.show(seat, self.bot.protocol) if played else None,
                "forfeit": hand.forfeit,
            }
            try:
                self.ask("observe", result)
            except BotError as error:
                self._fault = error


class LiveAgent(ProgramAgent):
    """Plays for a bot that is an object in this process."""

    def ask(self, *request: Any) -> dict[str, Any]:
        verb, *arguments = request
        try:
            reply: dict[str, Any] = getattr(self.bot, verb)(*arguments)
        except Exception as error:
            raise BotError("error", printable(one_line(error))) from error
        return reply


class ExternalAgent(ProgramAgent):
    """Plays for a bot in another process, which is started when it is first needed."""

    bot: ExternalBot

    def __init__(self, bot: ExternalBot, seed: int, witness: Witness | None = None) -> None:
        super().__init__(bot, witness)
        self._seed, self._printed = seed, ""
        self._process: BotProcess | None = None
        self._loaded = False

    def printed(self) -> str:
        text, self._printed = self._printed, ""
        return text + (self._process.printed() if self._process else "")

    def close(self, clean: bool) -> None:
        if self._process is not None:
            self._printed = self.printed()
            (self._process.release if clean else self._process.close)()
        self._process = None

    def forget(self) -> None:
        """Execute the bot afresh before its next decision."""
        self._loaded = False

    def _tidy(self, message: str) -> str:
        assert self._process is not None
        return self._process.tidy(message)

    def ask(self, *request: Any) -> dict[str, Any]:
        if self._process is None:
            self._process, self._loaded = borrow(self.bot), False
        try:
            if not self._loaded:
                # Hashed, so that the bot's seed does not lead back to the dealer's.
                self._seed = int(hashlib.sha256(str(self._seed).encode()).hexdigest()[:16], 16)
                self._process.load(self._seed)
                self._loaded = True
            return self._process.ask(*request)
        except BotError as error:
            if error.fatal:
                self.close(clean=False)
            raise

"""Which strategy each hand was played against, and whether the hands bear that out.

A model of a player responds to the strategy that it faces. So λ can be fitted only against the
right strategy, and hands against different bots must not be taken for hands against one.
"""

import functools
import math
import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...common.errors import QrarenaError
from ...common.wording import and_list
from ...games.buckets.form import BucketedForm
from ...games.game import Game
from ...opponents.estimation.checks import evidence_against
from ...opponents.estimation.hidden_cards import last_sequence, seat_view
from ...opponents.estimation.histories import Completion, PartialHistory, listed
from ...opponents.records.recorded import RecordedHand
from ...players.catalogue import PlayerSource, is_built_in, load_fixed
from ...players.player import Player
from ...players.translation import sighted
from ...strategies.strategy import Strategy

#: The log of the likelihood ratio at which a strategy is said not to have played some hands.
DOUBT = math.log(1000)
#: How often each hand was played, with the seat of the player who is fitted.
Seats = Counter[tuple[RecordedHand, int]]


@dataclass(eq=False)
class Opponent:
    """Someone whom the fitted players met."""

    #: Empty if the files give no name.
    name: str
    #: The game of the log of ours that names it, which has the buckets that it played in.
    logged_game: Game | None
    seats: Seats = field(default_factory=Counter)
    #: Its player and its strategy, if they are known.
    player: Player | None = None
    strategy: Strategy | None = None
    #: Whether the hands show that the strategy did not play them.
    doubted: bool = False

    @property
    def title(self) -> str:
        return self.name or "bot"


class Histories:
    """What the recorded hands of one game leave open."""

    def __init__(self, game: Game) -> None:
        self.game = game
        #: Lists every way in which a partly known hand could have gone.
        self.ways = functools.cache(self._ways)

    def _ways(self, hand: PartialHistory) -> list[Completion]:
        return self.ways(hand._replace(seat=0)) if hand.seat else listed(self.game, hand)

    def _last_sequence(self, strategy: Strategy, hand: RecordedHand, seat: int) -> int | None:
        if isinstance(form := strategy.form, BucketedForm):
            return last_sequence(form, seat_view(form.rules, hand, seat))
        ways = self.ways(PartialHistory(0, hand.moves, hand.results))
        last = {way.sequences[seat] for way in ways}
        return last.pop() if len(last) == 1 else None

    def doubt(self, strategy: Strategy, seats: Seats) -> float:
        """Weigh the evidence that the strategy did not play against these seats.

        Only hands in which its own cards are known count.
        """
        lines: Counter[tuple[int, int]] = Counter()
        for (hand, seat), times in seats.items():
            if (sequence := self._last_sequence(strategy, hand, 1 - seat)) is not None:
                lines[1 - seat, sequence] += times
        return evidence_against(strategy, [(*line, times) for line, times in lines.items()])


def load_faced(strategy: PlayerSource, game: Game) -> Player | None:
    if strategy is None:
        return None
    return load_fixed(strategy, game, "; give the blueprint that was faced")[0]


def goes_by(names: Sequence[str], name: str) -> list[bool]:
    """Tell which of `names` are this player's: by its whole path, or else by its file's name."""
    for shorten in (os.path.normpath, lambda text: Path(text).name.removesuffix(".qrb")):
        if any(matches := [shorten(other) == shorten(name) for other in names]):
            break
    return matches


def _built_in(opponent: Opponent, game: Game) -> Player | None:
    """Load the player of a name such as `rock` in one of our logs. No file is read for it."""
    if opponent.logged_game is None or not is_built_in(opponent.name):
        return None
    both_in_buckets = game.abstraction and opponent.logged_game.abstraction
    try:
        return load_fixed(opponent.name, opponent.logged_game if both_in_buckets else game)[0]
    except QrarenaError:  # it is a model, which has no strategy of its own, or only like a spec
        return None


def identify(
    opponents: Sequence[Opponent], given: Player | None, histories: Histories
) -> list[str]:
    """Give each opponent its strategy where that is known, and return notes on the choices.

    The player that was `given` stands for the opponents that go by its name, or for all if none
    does. A built-in player that a log names stands for itself, unless its hands contradict that.
    """
    named = goes_by([opponent.name for opponent in opponents], given.name) if given else []

    @functools.cache
    def in_sight(player: Player) -> Strategy:
        """A model answers a player who ignores the cards in the buckets of the game."""
        assert player.strategy is not None
        return sighted(player.strategy, player.game)

    for place, opponent in enumerate(opponents):
        is_given = given and (named[place] or not any(named) or not opponent.name)
        player = given if is_given else _built_in(opponent, histories.game)
        if player is None:
            continue
        strategy = in_sight(player)
        # A bot that was sampled in buckets tells cards apart that its strategy does not.
        testable = not (player.estimated and strategy.game.abstraction)
        doubted = testable and histories.doubt(strategy, opponent.seats) > DOUBT
        if is_given or not doubted:
            opponent.player, opponent.strategy, opponent.doubted = player, strategy, doubted
    notes = []
    taken = [one.title for one in opponents if given and one.player is given]
    if given and len(taken) > 1 and not any(named):
        notes.append(f"The hands name {and_list(taken)}, and each is taken to be {given.name}.")
    if loaded := [one.title for one in opponents if one.player not in (None, given)]:
        notes.append(f"The built-in strategy of {and_list(loaded)} was used, as the logs name it.")
    return notes

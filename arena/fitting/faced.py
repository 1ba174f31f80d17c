"""Which strategy each hand was played against, and whether the hands bear that out.

A model of a player responds to the strategy that it faces. So λ can be fitted only against the
right strategy, and hands against different bots must not be taken for hands against one.
"""

import functools
import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path

from ...common.errors import QrarenaError
from ...games.core.form import SequenceForm
from ...games.core.game import Game
from ...games.poker.game import as_poker
from ...games.poker.ranges.hidden import last_sequence
from ...games.poker.written import seat_view
from ...opponents.estimation.evidence import (
    ActionCounts,
    action_counts,
    add_counts,
    evidence_against,
    evidence_of_difference,
)
from ...opponents.estimation.histories import Completion, PartialHistory, listed
from ...opponents.records.recorded import RecordedHand
from ...players.catalogue import PlayerSource, is_built_in, load_fixed
from ...players.core.player import Player
from ...players.core.translation import sighted
from ...strategies.strategy import Strategy

#: The log of the likelihood ratio at which a strategy is said not to have played some hands.
DOUBT = math.log(1000)
#: How often each hand was played, with the seat of the player who is fitted.
Seats = Counter[tuple[RecordedHand, int]]


@dataclass(eq=False)
class Opponent:
    """Someone whom the fitted players met, in one file. Two files may use one name for two bots."""

    #: Empty if the file gives no name.
    name: str
    file: str
    #: The game of the log of ours that names it, which has the buckets that it played in.
    logged_game: Game | None
    seats: Seats = field(default_factory=Counter)
    #: The player that it is known to be.
    player: Player | None = None
    #: That player's strategy, or an estimate.
    strategy: Strategy | None = None
    #: Whether the hands show that the strategy did not play them.
    doubted: bool = False


class Histories:
    """What the recorded hands of one game leave open."""

    def __init__(self, game: Game) -> None:
        self.game = game
        #: Lists every way in which a partly known hand could have gone.
        self.ways = functools.cache(self._ways)

    def _ways(self, hand: PartialHistory) -> list[Completion]:
        return self.ways(hand._replace(seat=0)) if hand.seat else listed(self.game, hand)

    def _last_sequence(self, form: SequenceForm, hand: RecordedHand, seat: int) -> int | None:
        if not form.scope.is_real and (poker := as_poker(self.game)):
            return last_sequence(form, seat_view(poker.rules, hand.moves, seat))
        ways = self.ways(PartialHistory(0, hand.moves, hand.results))
        last = {way.sequences[seat] for way in ways}
        return last.pop() if len(last) == 1 else None

    def actions_against(self, seats: Seats, form: SequenceForm) -> ActionCounts:
        """Count the actions of whoever played against these seats, where its cards are known."""
        lines: Counter[tuple[int, int]] = Counter()
        for (hand, seat), times in seats.items():
            if (sequence := self._last_sequence(form, hand, 1 - seat)) is not None:
                lines[1 - seat, sequence] += times
        return action_counts(form, lines)

    def doubt(self, strategy: Strategy, seats: Seats) -> float:
        """Weigh the evidence that the strategy did not play against these seats."""
        return evidence_against(strategy, self.actions_against(seats, strategy.form))


def all_seats(opponents: Sequence[Opponent]) -> Seats:
    seats: Seats = Counter()
    for opponent in opponents:
        seats.update(opponent.seats)
    return seats


def load_faced(strategy: PlayerSource, game: Game) -> Player | None:
    if strategy is None:
        return None
    return load_fixed(strategy, game, "; give the blueprint that was faced")[0]


def goes_by(name: str, player: Player) -> bool:
    """Tell whether a name in a file is this player's, whatever folder either has in front."""
    one, other = (Path(text).name.removesuffix(".qrb") for text in (name, player.name))
    return one == other


class _Candidates:
    """The players that an opponent may be, and how well each agrees with its hands."""

    def __init__(self, histories: Histories) -> None:
        self._histories = histories
        self._built_in: dict[tuple[str, Game], Player | None] = {}
        self._strategies: dict[Player, Strategy] = {}

    def strategy(self, player: Player) -> Strategy:
        """A model answers a player who ignores the cards in the buckets of the game."""
        if player not in self._strategies:
            assert player.strategy is not None
            self._strategies[player] = sighted(player.strategy, player.game)
        return self._strategies[player]

    def contradicted(self, player: Player, opponents: Sequence[Opponent]) -> bool:
        strategy = self.strategy(player)
        if player.estimated and strategy.game.abstraction:
            return False  # the bot itself tells cards apart that its copy in buckets does not
        return self._histories.doubt(strategy, all_seats(opponents)) > DOUBT

    def built_in(self, opponent: Opponent) -> Player | None:
        """Return the player of a name such as `rock` in a log of ours, if it played those hands.

        No file is read for a name, and no code is run.
        """
        game, logged = self._histories.game, opponent.logged_game
        if logged is None or not is_built_in(opponent.name):
            return None
        key = opponent.name, logged if game.abstraction and logged.abstraction else game
        if key not in self._built_in:
            try:
                self._built_in[key] = load_fixed(*key)[0]
            except QrarenaError:  # it is a model, which has no strategy of its own
                self._built_in[key] = None
        player = self._built_in[key]
        return None if player is None or self.contradicted(player, [opponent]) else player


def _seat_given(opponents: Sequence[Opponent], given: Player, candidates: _Candidates) -> None:
    """Take `given` for the opponents of its name, or else for those that are no built-in player."""
    claimed = [one for one in opponents if not one.name or goes_by(one.name, given)]
    if not any(one.name for one in claimed):
        claimed = [one for one in opponents if one.player is None] or list(opponents)
    if len(claimed) > 1:  # one that clearly played otherwise is another bot under the same name
        claimed = [one for one in claimed if not candidates.contradicted(given, [one])] or claimed
    doubted = candidates.contradicted(given, claimed)
    for opponent in claimed:
        opponent.player, opponent.doubted = given, doubted


def identify(opponents: Sequence[Opponent], given: Player | None, histories: Histories) -> None:
    """Give each opponent its player and its strategy, where those are known."""
    candidates = _Candidates(histories)
    for opponent in opponents:
        opponent.player = candidates.built_in(opponent)
    if given is not None:
        _seat_given(opponents, given, candidates)
    for opponent in opponents:
        opponent.strategy = candidates.strategy(opponent.player) if opponent.player else None


def sort_into_bots(opponents: Sequence[Opponent], histories: Histories) -> list[list[Opponent]]:
    """Put together those of these unknown opponents that seem to be one bot.

    A strategy that is estimated from few hands biases λ, so hands are pooled where they may be.
    Opponents of one name are one bot unless they clearly played differently. Opponents of
    different names are one bot only if they played alike.
    """
    bots: list[tuple[list[Opponent], ActionCounts]] = []
    for opponent in sorted(opponents, key=lambda one: -one.seats.total()):
        own = histories.actions_against(opponent.seats, histories.game.form)
        leads = []
        for members, actions in bots:
            same_name = any(one.name.casefold() == opponent.name.casefold() for one in members)
            leads.append((DOUBT if same_name else 0.0) - evidence_of_difference(own, actions))
        if max(leads, default=0.0) > 0:
            members, actions = bots[leads.index(max(leads))]
            members.append(opponent)
            add_counts(actions, own)
        else:
            bots.append(([opponent], own))
    return [members for members, _ in bots]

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
from ...games.core.game import Game
from ...opponents.estimation.checks import (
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
from ...strategies.strategy import Strategy, analysable

#: The log of the likelihood ratio at which a strategy is said not to have played some hands.
DOUBT = math.log(1000)
#: How often each hand was played, with the seat of the player who is fitted.
SeatCounts = Counter[tuple[RecordedHand, int]]


@dataclass(eq=False)
class Opponent:
    """Someone whom the fitted players met, in one file. Two files may use one name for two bots."""

    #: Empty if the file gives no name.
    name: str
    file: str
    #: The game of the log of ours that names it, which has the buckets that it played in.
    logged_game: Game | None
    #: The hands that were played against it.
    seats: SeatCounts = field(default_factory=Counter)
    #: The player that it is known to be.
    player: Player | None = None
    #: That player's strategy, or an estimate.
    strategy: Strategy | None = None
    #: Whether the hands show that the strategy did not play them.
    doubted: bool = False


class Histories:
    """Works out how the recorded hands of one game may have gone, and remembers it."""

    def __init__(self, game: Game) -> None:
        self.game = game
        #: Lists every way in which a partly known hand could have gone.
        self.ways = functools.cache(self._ways)

    def _ways(self, hand: PartialHistory) -> list[Completion]:
        # Completions do not depend on whose seat is fitted, so both seats share one list.
        return self.ways(hand._replace(seat=0)) if hand.seat else listed(self.game, hand)

    def _last_sequence(self, game: Game, hand: RecordedHand, seat: int) -> int | None:
        if not game.is_listed:
            return game.last_sequence(hand.moves, seat)
        ways = self.ways(PartialHistory(0, hand.moves, hand.results))
        last = {way.sequences[seat] for way in ways}
        return last.pop() if len(last) == 1 else None

    def actions_against(self, seats: SeatCounts, game: Game) -> ActionCounts:
        """Count the actions of whoever played against these seats, where its holding is known.

        They are counted by the information sets of `game`, which may have buckets of its own.
        """
        played: Counter[tuple[int, int]] = Counter()
        for (hand, seat), times in seats.items():
            if (sequence := self._last_sequence(game, hand, 1 - seat)) is not None:
                played[1 - seat, sequence] += times
        return action_counts(game.form, played)

    def doubt(self, strategy: Strategy, seats: SeatCounts) -> float:
        """Weigh the evidence that the strategy did not play against these seats."""
        return evidence_against(strategy, self.actions_against(seats, strategy.game))


def all_seats(opponents: Sequence[Opponent]) -> SeatCounts:
    seats: SeatCounts = Counter()
    for opponent in opponents:
        seats.update(opponent.seats)
    return seats


def load_faced(strategy: PlayerSource, game: Game) -> Player | None:
    """Load the player that `fit` was told the hands were played against."""
    if strategy is None:
        return None
    return load_fixed(strategy, game, "; give the blueprint that was faced")[0]


def goes_by(name: str, player: Player) -> bool:
    """Tell whether a name in a file is this player's, whatever folder either has in front."""
    one, other = (Path(text).name.removesuffix(".qrb") for text in (name, player.name))
    return one == other


class _KnownPlayers:
    """The players that an opponent may be, and how well each agrees with its hands."""

    def __init__(self, histories: Histories) -> None:
        self._histories = histories
        self._built_in: dict[tuple[str, Game], Player | None] = {}
        self._strategies: dict[Player, Strategy] = {}

    def strategy(self, player: Player) -> Strategy:
        """Return a player's strategy, in buckets in which a model's answer can be worked out."""
        if player not in self._strategies:
            assert player.strategy is not None
            self._strategies[player] = analysable(player.strategy, player.game)
        return self._strategies[player]

    def contradicted(self, player: Player, opponents: Sequence[Opponent]) -> bool:
        """Tell whether the hands show that these opponents are not this player."""
        strategy = self.strategy(player)
        assert player.strategy is not None
        is_copy = player.estimated or not player.strategy.game.has_form
        if is_copy and not strategy.game.is_listed:
            return False  # the bot itself tells cards apart that its copy in buckets does not
        return self._histories.doubt(strategy, all_seats(opponents)) > DOUBT

    def built_in(self, opponent: Opponent) -> Player | None:
        """Return the player of a name such as `rock` in a log of ours, if it played those hands.

        No file is read for a name, and no code is run.
        """
        game, logged = self._histories.game, opponent.logged_game
        if logged is None or not is_built_in(opponent.name):
            return None
        # In buckets, it played in those of its own log.
        key = opponent.name, game if game.is_listed or logged.is_listed else logged
        if key not in self._built_in:
            try:
                self._built_in[key] = load_fixed(*key)[0]
            except QrarenaError:  # it is a model, which has no strategy of its own
                self._built_in[key] = None
        player = self._built_in[key]
        return None if player is None or self.contradicted(player, [opponent]) else player


def _seat_given(opponents: Sequence[Opponent], given: Player, known: _KnownPlayers) -> None:
    """Take `given` for the opponents of its name, or else for those that are no built-in player."""
    claimed = [one for one in opponents if not one.name or goes_by(one.name, given)]
    if not any(one.name for one in claimed):
        claimed = [one for one in opponents if one.player is None] or list(opponents)
    if len(claimed) > 1:  # one that clearly played otherwise is another bot under the same name
        claimed = [one for one in claimed if not known.contradicted(given, [one])] or claimed
    doubted = known.contradicted(given, claimed)
    for opponent in claimed:
        opponent.player, opponent.doubted = given, doubted


def identify(opponents: Sequence[Opponent], given: Player | None, histories: Histories) -> None:
    """Give each opponent its player and its strategy, where those are known."""
    known = _KnownPlayers(histories)
    for opponent in opponents:
        opponent.player = known.built_in(opponent)
    if given is not None:
        _seat_given(opponents, given, known)
    for opponent in opponents:
        opponent.strategy = known.strategy(opponent.player) if opponent.player else None


def sort_into_bots(opponents: Sequence[Opponent], histories: Histories) -> list[list[Opponent]]:
    """Put together those of these unknown opponents that seem to be one bot.

    A strategy that is estimated from few hands biases λ, so hands are pooled where they may be.
    Opponents of one name are one bot unless they clearly played differently. Opponents of
    different names are one bot only if they played alike.
    """
    bots: list[tuple[list[Opponent], ActionCounts]] = []
    for opponent in sorted(opponents, key=lambda one: -one.seats.total()):
        own = histories.actions_against(opponent.seats, histories.game)
        leads = []  # for each bot so far, a figure that is above 0 if this opponent may be it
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

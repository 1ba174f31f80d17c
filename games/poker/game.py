"""Poker that is played with real cards, and solved in buckets."""

import functools
import math
from collections.abc import Sequence
from typing import Any, cast

import numpy as np

from ...common.arrays import Floats, Ints, Keys
from ...common.errors import QrarenaError, check_count
from ...common.machine import require_memory
from ..core.form import SOLVER_BYTES, Sampler, SequenceForm
from ..core.game import Game
from ..core.rules import END, Moves
from .buckets.form import BucketedForm, describe, payoff_bounds
from .buckets.lookups import TOP_SCORE
from .buckets.nested import abstraction
from .limit import LimitPoker, poker_rules
from .play.nodes import Nodes, Seat, make_nodes

#: One count for all rounds, or one for each.
Buckets = int | Sequence[int]
DEFAULT_BUCKETS = 3


class BucketedGame(Game):
    """Its fingerprint is the real game's, so strategies in any buckets can meet in it."""

    def __init__(
        self,
        spec: str,
        rules: LimitPoker,
        fingerprint: str,
        source: dict[str, Any],
        counts: tuple[int, ...],
    ) -> None:
        self.spec, self._rules, self._fingerprint, self.counts = spec, rules, fingerprint, counts
        self.units, self.actions, self.constant = rules.units, rules.actions, 0.0
        self.source, self.bounds = source | {"buckets": list(counts)}, payoff_bounds(rules)
        self.abstraction = describe(counts)

    @property
    def rules(self) -> LimitPoker:
        return cast(LimitPoker, self._rules)

    @functools.cached_property
    def form(self) -> BucketedForm:
        return BucketedForm(self.spec, self.rules, abstraction(self.rules.deck, self.counts))

    @property
    def fingerprint(self) -> str:
        return self._fingerprint

    @functools.cached_property
    def nodes(self) -> Nodes:
        return make_nodes(self.rules)

    def seat(self, form: SequenceForm, behaviour: Floats) -> Seat:
        assert isinstance(form, BucketedForm)
        first = np.array([form.first_sequence.get(line, 0) for line in self.rules.in_order])
        buckets = form.buckets
        return Seat(buckets.scores, buckets.cuts, first, np.require(behaviour, float, ["C", "W"]))

    def sampler(self, forms: Sequence[SequenceForm], behaviours: Sequence[Floats]) -> Sampler:
        from .play.hand_kernels import play_hands

        first, second = map(self.seat, forms, behaviours)

        def sample(deals: Keys, plays: Keys) -> tuple[Ints, Floats]:
            leaves = np.zeros((len(deals), 1 + self.rules.dealt[-1]), np.int32)
            lanes, won = np.zeros((len(deals), 2), np.int64), np.empty(len(deals))
            play_hands(self.nodes, first, second, deals, plays, leaves, lanes, won)
            return leaves, np.stack((won, 0.0 - won), axis=1)

        return sample

    def leaf(self, moves: Moves) -> list[int]:
        """The end of the betting, and then the cards."""
        cards, line = self.rules.state_after(moves)
        undealt = [0] * (self.rules.dealt[-1] - len(cards))
        return [self.rules.in_order[line], *self.rules.numbers(cards), *undealt]

    @functools.cached_property
    def _names(self) -> tuple[list[str], dict[int, str]]:
        rules = self.rules
        return list(rules.in_order), dict(zip(rules.deck.cards, rules.pack, strict=True))

    def leaf_moves(self, leaf: Sequence[int]) -> Moves:
        lines, cards = self._names
        return self.rules.moves_to([cards.get(card, "") for card in leaf[1:]], lines[leaf[0]])


def _counts(rules: LimitPoker, buckets: Buckets) -> tuple[int, ...]:
    rounds = len(rules.dealt)
    given = list(buckets) if isinstance(buckets, list | tuple) else [buckets]
    if len(given) not in (1, rounds):
        raise QrarenaError(
            f"give one number of buckets, or one for each of the {rounds} rounds, not {len(given)}"
        )
    return tuple(check_count("buckets", count, 1, 1000) for count in given) * (rounds // len(given))


def _check_size(game: BucketedGame, solving: bool) -> None:
    lanes = [math.prod(game.counts[:stage]) for stage in range(len(game.counts) + 1)]
    decisions = (item for item in game.rules.lines.items() if item[1].seat != END)
    sequences = sum(lanes[line.count("/") + 1] * len(at.after) for line, at in decisions) / 2
    needed = max(60 * lanes[-2] * TOP_SCORE, sequences * 40)
    if solving:
        needed += sequences * SOLVER_BYTES + 50 * lanes[-1] ** 2
    require_memory(f"{game.spec} in {game.abstraction}", needed)


#: The latest games, so that strategies in the same buckets share one form.
_made: dict[tuple[str, str, tuple[int, ...]], BucketedGame] = {}


def in_buckets(game: Game, buckets: Buckets, solving: bool = False) -> BucketedGame:
    """The same game with this abstraction. One too large to hold, or for `solving`, is refused."""
    refusal = f"only poker with up to 13 ranks and two rounds or more has buckets, not {game.spec}"
    rules = poker_rules(game, refusal)
    if rules.deck.ranks > 13 or len(rules.dealt) < 2:
        raise QrarenaError(refusal)
    counts = _counts(rules, buckets)
    key = game.spec, game.fingerprint, counts
    if isinstance(game, BucketedGame) and game.counts == counts:
        found = game
    else:
        found = _made.get(key) or BucketedGame(
            game.spec, rules, game.fingerprint, game.source, counts
        )
    if solving or key not in _made:
        _check_size(found, solving)
    _made[key] = found
    if len(_made) > 8:
        del _made[next(iter(_made))]
    return found

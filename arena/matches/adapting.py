"""A match with an adaptive player, who may change its strategy after every pair of hands."""

import numpy as np

from ...common.arrays import Floats
from ...engines.blocks import Block
from ...engines.engine import Entrants
from ...engines.table import ENGINES
from ...games.core.game import Game
from ...games.core.rules import Hand
from ...players.core.player import Rivals
from ..statistics.intervals import Score
from .aivat import extreme_estimates
from .journal import Adapted, MatchState
from .pairing import BlockReport, Pairing, expected_payoffs, summarise
from .settings import MatchSettings

_LARGEST_BLOCK = 2**14


class _Coach:
    """Lets the adaptive player choose the lineups of one block. Lineup k has its k-th strategy."""

    def __init__(self, pairing: Pairing) -> None:
        self._pairing, self._lineups = pairing, dict(enumerate(pairing.lineups))
        #: 0 if the adaptive player is A, and 1 if it is B.
        self._player = int(pairing.players[1].adapts)
        self._seated = pairing.seated[self._player]
        self.learner = self._seated.learner
        #: Its seat in the even hands, and in the odd ones.
        self._seats = self._player, 1 - self._player
        #: The lineup of each even hand so far, and of each odd one.
        self.chosen: tuple[list[int], list[int]] = [], []
        self._pair: list[int] = []

    def lineup(self, index: int) -> Rivals:
        if index not in self._lineups:  # the strategy was solved during the match
            ours = self._seated.playing(index)
            other = self._pairing.players[1 - self._player].facing(ours)
            self._lineups[index] = (other, ours) if self._player else (ours, other)
        return self._lineups[index]

    def entrants(self, index: int) -> Entrants:
        return self._pairing.entrants(self.lineup(index))

    def choose(self, number: int) -> int:
        # A pair of hands is one sample, and an interval is for its expectation given the earlier
        # pairs. Choosing for both hands at once makes that exactly what `exact` averages.
        if number % 2 == 0:
            self._pair = [self.learner.choose(seat) for seat in self._seats]
        self.chosen[number % 2].append(self._pair[number % 2])
        return self._pair[number % 2]

    def observe(self, number: int, hand: Hand) -> None:
        self.learner.observe(self._seats[number % 2], self._pair[number % 2], hand)


class AdaptivePairing(Pairing):
    """Plays its blocks in order, in this process. A responder answers each hand's blueprint."""

    def __init__(self, game: Game, players: Rivals, settings: MatchSettings, seed: int) -> None:
        super().__init__(game, players, settings, seed)
        self.largest_block = min(self.largest_block, _LARGEST_BLOCK)

    def play(self, block: Block, before: MatchState, logged: bool) -> BlockReport:
        coach = _Coach(self)
        played = ENGINES[self.engine].load()(self.game, *coach.entrants(0)).play(block, coach)
        chosen = [np.array(half, np.int64) for half in coach.chosen]
        # (A's seat, lineup): the hands played. The first lineups are the repertoire's.
        uses = np.stack([np.bincount(c, minlength=len(coach.learner.strategies)) for c in chosen])
        repertoire = len(self.lineups)
        expected, extremes = before.adapted.expected, list(before.adapted.extremes)
        aivat = None if played.faults else self.aivat
        estimates = [np.zeros(len(half)) for half in chosen]
        for index in np.flatnonzero(uses.sum(axis=0)).tolist():
            lineup = coach.lineup(index)
            if index >= repertoire:  # it is not kept, so its expectation is added up now
                expected += float(np.dot(uses[:, index], expected_payoffs(lineup) or (0, 0)))
            if aivat:
                estimators = aivat.estimators(lineup)
                extremes += extreme_estimates([estimators])
                for seat, hands in enumerate((played.first, played.second)):
                    own = chosen[seat] == index
                    leaves = hands.leaves[own]
                    estimates[seat][own] = estimators[seat].estimates(leaves, block.generator())
        adapted = Adapted(
            uses=tuple((uses[:, :repertoire].ravel() + (before.adapted.uses or 0)).tolist()),
            tailored=before.adapted.tailored + int(uses[:, repertoire:].sum()),
            expected=expected,
            extremes=(min(extremes), max(extremes)) if extremes else (),
        )
        score = Score.of(*estimates) if aivat else Score()
        return summarise(block, played, None, logged)._replace(aivat=score, adapted=adapted)

    def shares(self, state: MatchState) -> Floats:
        uses = np.reshape(state.adapted.uses, (2, -1))
        return np.asarray(uses / (state.adapted.hands or 1))

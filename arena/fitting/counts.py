"""Counts of choices in matrix games. One λ is fitted to all the games."""

import functools
from collections.abc import Callable, Iterator, Mapping, Sequence

import numpy as np
from scipy.special import chdtrc, log_softmax, xlogy

from ...common.arrays import Floats, dot
from ...common.errors import QrarenaError, unknown
from ...games.core.game import Game
from ...opponents.estimation.likelihood import Behaviours
from ...opponents.estimation.qre import PrincipalBranch
from ...opponents.estimation.search import Peak, PeakFinder, exact_finder
from ...opponents.models import Model
from ...opponents.records.counts import Choices, read_counts
from ...opponents.records.people_table import read_seat
from ...players.catalogue import PlayerSource
from ...strategies.strategy import Strategy
from .faced import load_faced
from .pipeline import Candidate, Dataset
from .results import ModelFit, in_words
from .samples import Spellings, name_the_pool
from .sources import Request

_MEANING = {"clqr": "a logit response to the other seat", "qre": "a logit equilibrium (QRE)"}


class _MatrixGame:
    """One game, and how each family of models plays it."""

    def __init__(self, game: Game, rows: Sequence[Choices], strategy: PlayerSource) -> None:
        self.game = game
        self._payoffs = [game.form.payoff_matrix(seat, seat) for seat in (0, 1)]
        player = load_faced(strategy, game)
        if player and player.strategy:
            self._faced = [behaviour[1:] for behaviour in player.strategy.behaviours]
        else:
            seen = _totals(game, rows)
            self._faced = [counts / (counts.sum() or 1) for counts in seen]

    def is_known(self, seat: int) -> bool:
        """Tell whether a seat's play is known, from the strategy or from its counts."""
        return bool(self._faced[seat].any())

    @functools.cached_property
    def _equilibria(self) -> PrincipalBranch:
        return PrincipalBranch(*self._payoffs)

    def logs(self, family: str, lam: float) -> list[Floats]:
        """Return each seat's log-probabilities of its actions."""
        if family == "qre":
            return self._equilibria.logs(lam)
        return [log_softmax(lam * self._payoffs[s] @ self._faced[1 - s]) for s in (0, 1)]

    def behaviours(self, family: str, lam: float) -> Behaviours:
        first, second = (np.append(1.0, np.exp(logs)) for logs in self.logs(family, lam))
        return first, second


def _totals(game: Game, rows: Sequence[Choices]) -> list[Floats]:
    """Return how often each seat took each action, in those of the rows that are of this game."""
    totals = [np.zeros(seat.sequences - 1) for seat in game.form.seats]
    for row in rows:
        if row.game.fingerprint == game.fingerprint:
            totals[row.seat][row.action] += row.times
    return totals


def _rows_of(player: str | int | None, rows: list[Choices]) -> list[Choices]:
    """Return the rows of a participant or of a seat. None takes them all."""
    if player is None:
        return rows
    if own := [row for row in rows if row.participant.casefold() == str(player).casefold()]:
        return own
    if str(player).isdigit() and any(row.from_one for row in rows):
        raise QrarenaError("the table's seats count from 1, so give --player first or second")
    try:
        seat = read_seat(str(player))
    except QrarenaError:
        names = dict.fromkeys(row.participant for row in rows if row.participant)
        raise unknown("player", player, [*names, "first", "second"]) from None
    return [row for row in rows if row.seat == seat]


class CountedChoices(Dataset):
    """A row is one of a table's: a game, a seat, an action, and how often someone chose it."""

    def __init__(self, request: Request, game: Game | None, strategy: PlayerSource) -> None:
        spellings = Spellings()
        every = [
            row._replace(participant=spellings.first(row.participant))
            for source in request.sources
            for row in read_counts(source.text, source.path or "", game)
        ]
        self._rows = rows = [row for row in _rows_of(request.player, every) if row.times]
        if not rows:
            raise QrarenaError("there are no choices to fit")
        self.counts = np.array([row.times for row in rows], float)
        self.hands = int(self.counts.sum())
        games = {row.game.fingerprint: row.game for row in rows}
        self._games = {key: _MatrixGame(one, every, strategy) for key, one in games.items()}
        self.game_spec = " and ".join(one.spec for one in games.values())

        # A response needs the other seat's play, and an equilibrium needs that seat to be free.
        families = []
        if all(self._games[row.game.fingerprint].is_known(1 - row.seat) for row in rows):
            families.append("clqr")
        if strategy is None:
            families.append("qre")
        self.headline = families[0]
        self._logs: Callable[[str, float], Floats] = functools.lru_cache(1024)(self._row_logs)
        self._finders = {one: exact_finder(functools.partial(self._logs, one)) for one in families}

        from_one = any(row.from_one for row in every)
        seats = ("the first seat", "the second seat") if from_one else ("seat 0", "seat 1")
        self._owners = [row.participant or seats[row.seat] for row in rows]
        self.whom, self._pool_notes = name_the_pool(dict.fromkeys(self._owners), request.each)
        if not any(row.participant for row in rows) and len(set(self._owners)) > 1:
            self.whom, self._pool_notes = "both seats", []
        self._file_notes = [*request.notes, *spellings.notes()]

    def _row_logs(self, family: str, lam: float) -> Floats:
        logs = {key: game.logs(family, lam) for key, game in self._games.items()}
        return np.array([logs[row.game.fingerprint][row.seat][row.action] for row in self._rows])

    def fit_models(self) -> list[Candidate]:
        """A candidate's player is the model as it plays the first game."""
        game, candidates = next(iter(self._games.values())), []
        for family, find_peak in self._finders.items():
            peak = find_peak(self.counts)
            spec = f"clqr:lambda={peak.finite_lam!r}" if family == "clqr" else family
            player = game.behaviours(family, peak.finite_lam)
            candidates.append(Candidate(family, spec, player, peak.height, 1, peak))
        uniform = game.behaviours(self.headline, 0.0)
        height = dot(self.counts, self._logs(self.headline, 0.0))
        return [*candidates, Candidate("uniform", "uniform", uniform, height, 0)]

    @functools.cached_property
    def _saturated(self) -> tuple[float, int]:
        """The log-likelihood of the observed frequencies themselves, and how many are free."""
        height, free = 0.0, 0
        for one in self._games.values():
            for counts in _totals(one.game, self._rows):
                if counts.any():
                    height += float(xlogy(counts, counts / counts.sum()).sum())
                    free += len(counts) - 1
        return height, free

    def p_value(self, candidate: Candidate) -> float | None:
        """Test the model by its likelihood ratio to the observed frequencies."""
        most, free = self._saturated
        freedom = free - candidate.parameters
        deviance = max(0.0, 2 * (most - candidate.log_likelihood))
        return float(chdtrc(freedom, deviance)) if freedom > 0 else None

    def verdict(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> str:
        return " ".join(f"As {_MEANING[name]}, {in_words(peak)}." for name, peak in peaks.items())

    def notes(self, models: Sequence[ModelFit], peaks: Mapping[str, Peak]) -> Iterator[str]:
        yield from self._pool_notes
        if any(model.name == self.headline and model.rejected for model in models):
            yield f"The model {self.headline} does not fit these counts, so do not rely on lambda."
        if "clqr" in peaks and "qre" in peaks:  # a response was fitted, though to no given strategy
            yield "The other seat's play is taken from its counts, as if they had no error."
        yield from self._file_notes

    def learn_player(self, ranked: Sequence[Candidate]) -> tuple[Strategy | None, str]:
        """Take the headline's model as it is. Several games have no one strategy."""
        only, *others = self._games.values()
        if others:
            return None, ""
        [player] = [one.player for one in ranked if one.name == self.headline]
        assert not isinstance(player, Model)
        return Strategy(only.game, player), _MEANING[self.headline]

    def played(self) -> Iterator[tuple[str, int, int]]:
        return ((self._owners[at], at, row.times) for at, row in enumerate(self._rows))

    def participant_finders(self) -> dict[str, PeakFinder]:
        return self._finders

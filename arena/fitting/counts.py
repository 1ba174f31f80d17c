"""Fitting one λ to counts of choices in matrix games."""

import functools
from collections.abc import Callable, Sequence

import numpy as np
from scipy.special import chdtrc, log_softmax, xlogy

from ...common.arrays import Floats, dot
from ...common.errors import QrarenaError, unknown
from ...games.core.game import Game
from ...opponents.estimation.qre import PrincipalBranch
from ...opponents.estimation.search import Peak, search
from ...opponents.records.counts import Choices, read_counts
from ...opponents.records.people_table import read_seat
from ...players.catalogue import PlayerSource
from ...strategies.blueprint import Blueprint
from ...strategies.strategy import Strategy
from .faced import load_faced
from .participants import Spellings, fit_each, pooled
from .results import Fit, ModelFit, in_words
from .sources import Request

#: From λ to each seat's log-probabilities.
Play = Callable[[float], list[Floats]]
_MEANING = {"clqr": "a logit response to the other seat", "qre": "a logit equilibrium (QRE)"}


class _Matrix:
    """One game's counts, and each model of its play."""

    def __init__(self, game: Game, rows: Sequence[Choices], faced: Strategy | None) -> None:
        self.game, form = game, game.form
        self._payoffs = [form.payoff_matrix(seat, seat) for seat in (0, 1)]
        seen = [np.zeros(len(own)) for own in self._payoffs]
        for row in rows:
            seen[row.seat][row.action] += row.times
        #: Whether each seat's play is known, from the strategy or from its counts.
        self.known = [faced is not None or bool(counts.any()) for counts in seen]
        shares = [counts / (counts.sum() or 1) for counts in seen]
        self._faced = [behaviour[1:] for behaviour in faced.behaviours] if faced else shares

    def _response(self, lam: float) -> list[Floats]:
        return [log_softmax(lam * self._payoffs[s] @ self._faced[1 - s]) for s in (0, 1)]

    def model(self, name: str) -> Play:
        return self._response if name == "clqr" else PrincipalBranch(*self._payoffs).logs


def _chosen(rows: list[Choices], player: str | int | None) -> list[Choices]:
    if player is None:
        return rows
    names = dict.fromkeys(filter(None, (row.participant for row in rows)))
    if own := [row for row in rows if row.participant.casefold() == str(player).casefold()]:
        return own
    if str(player).isdigit() and any(row.from_one for row in rows):
        raise QrarenaError("the table's seats count from 1, so give --player first or second")
    try:
        seat = read_seat(str(player))
    except QrarenaError:
        raise unknown("player", player, [*names, "first", "second"]) from None
    return [row for row in rows if row.seat == seat]


def _saturated(rows: Sequence[Choices]) -> tuple[float, int]:
    """The log-likelihood of the observed frequencies themselves, and how many of them are free."""
    seen: dict[tuple[str, int], Floats] = {}
    for row in rows:
        size = row.game.form.seats[row.seat].sequences - 1
        seen.setdefault((row.game.fingerprint, row.seat), np.zeros(size))[row.action] += row.times
    height = sum(float(xlogy(counts, counts / counts.sum()).sum()) for counts in seen.values())
    return height, sum(len(counts) - 1 for counts in seen.values())


def fit_counts(request: Request, game: Game | None, strategy: PlayerSource) -> Fit:
    spellings = Spellings()
    every = [
        row._replace(participant=spellings.first(row.participant))
        for source in request.sources
        for row in read_counts(source.text, source.path or "", game)
    ]
    if not (rows := [row for row in _chosen(every, request.player) if row.times]):
        raise QrarenaError("there are no choices to fit")

    def faced(played: Game) -> Strategy | None:
        player = load_faced(strategy, played)
        return player.strategy if player else None

    matrices = {
        key: _Matrix(one, [r for r in every if r.game.fingerprint == key], faced(one))
        for key, one in {row.game.fingerprint: row.game for row in rows}.items()
    }
    counts = np.array([row.times for row in rows], float)
    answered = all(matrices[row.game.fingerprint].known[1 - row.seat] for row in rows)
    names = ["clqr"] * answered + ["qre"] * (strategy is None)
    plays = {name: {key: matrix.model(name) for key, matrix in matrices.items()} for name in names}

    @functools.lru_cache(1024)
    def logs(name: str, lam: float) -> Floats:
        played = {key: play(lam) for key, play in plays[name].items()}
        return np.array([played[row.game.fingerprint][row.seat][row.action] for row in rows])

    def peak(name: str, counts: Floats) -> Peak:
        return search(lambda lam: dot(counts, logs(name, lam)))

    def tested(name: str, height: float, found: Peak | None) -> ModelFit:
        (most, free), used = _saturated(rows), int(found is not None)
        p = float(chdtrc(free - used, max(0.0, 2 * (most - height)))) if free > used else None
        lam, ci = (found.lam, found.ci) if found else (None, None)
        spec = f"clqr:lambda={found.finite_lam!r}" if found and name == "clqr" else name
        return ModelFit(name, spec, lam, ci, height, 2 * (used - height), p)

    peaks = {name: peak(name, counts) for name in names}
    models = [tested(name, found.height, found) for name, found in peaks.items()]
    main, headline = models[0], peaks[names[0]]
    models.append(tested("uniform", dot(counts, logs(main.name, 0.0)), None))
    verdict = " ".join(f"As {_MEANING[name]}, {in_words(one)}." for name, one in peaks.items())

    from_one = any(row.from_one for row in every)
    seats = ("the first seat", "the second seat") if from_one else ("seat 0", "seat 1")
    owners = [row.participant or seats[row.seat] for row in rows]
    whom, notes = pooled(dict.fromkeys(owners), request.each)
    if not any(row.participant for row in rows) and len(set(owners)) > 1:
        whom, notes = "both seats", []
    if main.rejected:
        notes.append(f"The model {main.name} does not fit these counts, so do not rely on lambda.")
    if answered and strategy is None:
        notes.append("The other seat's play is taken from its counts, as if they had no error.")
    dials = {name: functools.partial(peak, name) for name in names}
    own = zip(owners, range(len(rows)), (row.times for row in rows), strict=True)
    (key, matrix), *others = matrices.items()
    lam = headline.finite_lam
    first, second = (np.append(1.0, np.exp(seat)) for seat in plays[main.name][key](lam))
    return Fit(
        " and ".join(each.game.spec for each in matrices.values()),
        whom,
        int(counts.sum()),
        headline.lam,
        headline.ci,
        tuple(sorted(models, key=lambda model: round(model.aic, 6))),
        verdict,
        (*notes, *request.notes, *spellings.notes()),
        strategy=None
        if others
        else Blueprint.unsolved(Strategy(matrix.game, (first, second)), "fit"),
        basis="" if others else _MEANING[main.name],
        participants=tuple(fit_each(own, len(rows), dials) if request.each else ()),
    )

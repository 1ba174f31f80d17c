"""Several people's hands: pooled, and each alone."""

import functools
from collections.abc import Callable, Collection, Iterable, Mapping

import numpy as np

from ...common.arrays import Floats
from ...common.wording import and_list, counted
from ...opponents.estimation.likelihood import Likelihood
from ...opponents.estimation.search import Dial, Peak
from ...opponents.models import with_lambda
from .results import Estimate, ParticipantFit

#: Each parameter by name, with what finds its peak for some counts of the pooled hands.
Dials = Mapping[str, Callable[[Floats], Peak]]


def lambda_dials(likelihood: Likelihood) -> dict[str, Callable[[Floats], Peak]]:
    def logs(family: str, lam: float) -> Floats:
        return likelihood.logs(with_lambda(family, lam))

    return {family: Dial(functools.partial(logs, family)).peak for family in ("clqr", "laqr")}


class Spellings:
    """Names that differ only in letter case are one participant's, as a study's IDs are."""

    def __init__(self) -> None:
        self._seen: dict[str, dict[str, None]] = {}

    def first(self, name: str) -> str:
        """Return this name as it was first spelled."""
        spellings = self._seen.setdefault(name.casefold(), {})
        spellings[name] = None
        return next(iter(spellings))

    def names(self) -> list[str]:
        return [next(iter(spellings)) for spellings in self._seen.values()]

    def notes(self) -> list[str]:
        merged = [" = ".join(spellings) for spellings in self._seen.values() if len(spellings) > 1]
        note = f"Names that differ only in letter case were taken as one: {and_list(merged)}."
        return [note] if merged else []


def pooled(names: Collection[str], each: bool) -> tuple[str, list[str]]:
    """What to call whoever was fitted, and the note that goes with pooling them."""
    if len(names) == 1:
        return next(iter(names)), []
    whom = counted(len(names), "participant")
    return whom, [] if each else [f"The {whom} were pooled; --each also fits each alone."]


def fit_each(rows: Iterable[tuple[str, int, int]], size: int, dials: Dials) -> list[ParticipantFit]:
    """`rows` has a participant, one of `size` distinct hands, and how often they played it."""
    own: dict[str, list[tuple[int, int]]] = {}
    for name, hand, times in rows:
        own.setdefault(name, []).append((hand, times))
    found = []
    for name, played in own.items():
        hands, repeats = zip(*played, strict=True)
        counts = np.bincount(hands, repeats, size).astype(float)
        peaks = {key: peak(counts) for key, peak in dials.items()}
        estimates = {key: Estimate(peak.lam, peak.ci) for key, peak in peaks.items()}
        found.append(ParticipantFit(name, sum(repeats), estimates))
    return found
